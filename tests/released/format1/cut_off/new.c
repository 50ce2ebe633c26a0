#include "diffcost.h"
/* From 16 elements on, a linear one that is slower at first. */

void cut_off(int n) {
  assume(0 <= n && n <= 100);
  if (n < 16) {
    for (int i = 0; i < n; i++)
      for (int j = 0; j < i; j++)
        tick(1);
  } else {
    for (int i = 0; i < n; i++)
      tick(20);
  }
}
