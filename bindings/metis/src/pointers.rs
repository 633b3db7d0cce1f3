//! From the caller's pointers to slices, and back. Inputs are only ever read.

use crate::failure::Failure;
use crate::mesh::Lists;
use std::borrow::Cow;
use std::ffi::c_void;

unsafe extern "C" {
    safe fn malloc(bytes: usize) -> *mut c_void;
    pub fn free(block: *mut c_void);
}

pub unsafe fn optional<'a, T>(values: *const T, length: usize) -> Option<&'a [T]> {
    (!values.is_null()).then(|| unsafe { std::slice::from_raw_parts(values, length) })
}

/// An empty array may be null, as that of an empty C++ vector is.
pub unsafe fn array<'a, T>(values: *const T, length: usize, name: &str) -> Result<&'a [T], Failure> {
    unsafe { optional(values, length) }
        .or((length == 0).then_some(&[]))
        .ok_or_else(|| Failure::input(format!("{name} is NULL")))
}

pub unsafe fn value(value: *const i32, name: &str) -> Result<i32, Failure> {
    unsafe { array(value, 1, name) }.map(|values| values[0])
}

pub unsafe fn count(count: *const i32, name: &str) -> Result<usize, Failure> {
    let count = unsafe { value(count, name) }?;
    count.try_into().map_err(|_| Failure::input(format!("{name} is {count}")))
}

/// So many lists in compressed rows that count from `base`. They are copied only if that is 1.
pub unsafe fn lists<'a>(
    [(offsets, offsets_name), (items, items_name)]: [(*const i32, &str); 2],
    count: usize,
    base: i32,
) -> Result<Lists<'a>, Failure> {
    let offsets =
        if count == 0 { &[0, 1][base as usize..][..1] } else { unsafe { array(offsets, count + 1, offsets_name) }? };
    if offsets[0] != base || !offsets.is_sorted() {
        return Err(Failure::input(format!("{offsets_name} must begin at {base}, and never fall")));
    }
    let items = unsafe { array(items, (offsets[count] - base) as usize, items_name) }?;
    let from_zero = |values: &'a [i32]| match base {
        0 => Cow::Borrowed(values),
        _ => values.iter().map(|value| value.saturating_sub(base)).collect(),
    };
    Ok(Lists { offsets: from_zero(offsets), items: from_zero(items) })
}

/// `values`, each plus `base`, in a block for `METIS_Free`.
pub fn allocated(values: &[i32], base: i32) -> Result<*mut i32, Failure> {
    let block = malloc(size_of_val(values).max(1)).cast::<i32>();
    let output =
        unsafe { Output::new(block, values.len(), "") }.map_err(|_| Failure::memory("the system has no more"))?;
    output.fill(|index| values[index] + base);
    Ok(block)
}

/// An array that the caller wants filled. It may be uninitialised, and need not be written before the inputs are read.
pub struct Output {
    start: *mut i32,
    length: usize,
}

impl Output {
    pub unsafe fn new(start: *mut i32, length: usize, name: &str) -> Result<Output, Failure> {
        if start.is_null() && length > 0 {
            Err(Failure::input(format!("{name} is NULL")))
        } else {
            Ok(Output { start, length })
        }
    }

    pub fn len(&self) -> usize {
        self.length
    }

    pub fn fill(&self, value: impl Fn(usize) -> i32) {
        (0..self.length).for_each(|index| unsafe { self.start.add(index).write(value(index)) });
    }
}
