#include "diffcost.h"
void f(long n){assume(0<=n&&n<=1000000);
for(long i=n;i>0;i-=3)tick(5);
}
