#include "diffcost.h"
/* Pays 1 for each element and 2 for each test. */

void unrolling(int n) {
  assume(0 <= n && n <= 100);
  for (int i = 0; i < n; i++)
    tick(3);
}
