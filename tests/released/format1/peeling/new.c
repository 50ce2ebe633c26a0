#include "diffcost.h"
/* Both are moved out of the loop, and a single round is now paid twice. */

void peeling(int n) {
  assume(0 <= n && n <= 100);
  if (n > 0) {
    tick(7);
    for (int i = 1; i < n - 1; i++)
      tick(2);
    tick(9);
  }
}
