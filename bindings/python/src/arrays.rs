//! NumPy's arrays as slices, without a copy.
#![allow(unsafe_code)]

use pyo3::buffer::{Element, PyBuffer};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

/// A contiguous array, which Python can neither free nor resize while this lives.
pub struct Array<T: Element>(PyBuffer<T>);

impl<'py, T: Element> FromPyObject<'_, 'py> for Array<T> {
    type Error = PyErr;

    fn extract(array: Borrowed<'_, 'py, PyAny>) -> PyResult<Array<T>> {
        let buffer = PyBuffer::get(&array)?;
        if buffer.is_c_contiguous() {
            Ok(Array(buffer))
        } else {
            Err(PyTypeError::new_err("the array is not contiguous"))
        }
    }
}

impl<T: Element> Array<T> {
    pub fn values(&self) -> &[T] {
        match self.0.item_count() {
            0 => &[],
            // SAFETY: the buffer's type and alignment were checked when it was taken, and it is contiguous and held. As
            // for every function that releases the GIL, no other thread may write to the array meanwhile.
            count => unsafe { std::slice::from_raw_parts(self.0.buf_ptr().cast(), count) },
        }
    }
}

#[derive(FromPyObject)]
pub enum Indices {
    I32(Array<i32>),
    I64(Array<i64>),
    U32(Array<u32>),
    U64(Array<u64>),
}

/// Evaluates `$body` with `$values` bound to the slice of some [`Indices`], whichever their type.
macro_rules! with_indices {
    ($indices:expr, $values:ident => $body:expr) => {
        with_indices!($indices, $values => $body, I32 I64 U32 U64)
    };
    ($indices:expr, $values:ident => $body:expr, $($variant:ident)*) => {
        match $indices {
            $($crate::arrays::Indices::$variant(array) => {
                let $values = array.values();
                $body
            })*
        }
    };
}
pub(crate) use with_indices;
