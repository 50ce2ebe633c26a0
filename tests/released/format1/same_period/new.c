#include "diffcost.h"
/* Does the same by counting down. */

void same_period(int n) {
  assume(0 <= n && n <= 100);
  int left = 5;
  while (n-- > 0) {
    left--;
    if (left == 0) {
      tick(7);
      left = 5;
    }
  }
}
