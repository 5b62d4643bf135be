/* Linked and never run, to learn whether METIS needs GKlib beside it. */
#include <metis.h>

int main(void) { return METIS_PartGraphKway(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0); }
