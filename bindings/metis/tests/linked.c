/* A program that is built against our header and linked to our library. Its graph lies in read-only memory, and
 * counts from 1, which METIS itself would renumber in place. */
#include <metis.h>
#include <stdio.h>

static const idx_t XADJ[] = {1, 3, 5, 8, 11, 13, 15};
static const idx_t ADJNCY[] = {3, 2, 1, 3, 1, 2, 4, 3, 5, 6, 4, 6, 4, 5};

int main(void) {
    idx_t nodes = 6, weights = 1, k = 2, options[METIS_NOPTIONS], cut, part[6];
    METIS_SetDefaultOptions(options);
    options[METIS_OPTION_NUMBERING] = 1;
    int code = METIS_PartGraphKway(&nodes, &weights, (idx_t *)XADJ, (idx_t *)ADJNCY, NULL, NULL, NULL, &k, NULL, NULL,
                                   options, &cut, part);
    printf("code %d, cut %" PRIDX ", the ends in parts that sum to %" PRIDX "\n", code, cut, part[0] + part[5]);
    return 0;
}
