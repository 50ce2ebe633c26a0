#include "diffcost.h"
/* The first and the last round cost more. */

void peeling(int n) {
  assume(0 <= n && n <= 100);
  for (int i = 0; i < n; i++) {
    if (i == 0)
      tick(5);
    if (i == n - 1)
      tick(7);
    tick(2);
  }
}
