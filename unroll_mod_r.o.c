#include "diffcost.h"
void f(long n){assume(0<=n&&n<=1000000);
long r=n%4;for(long i=0;i<r;i++)tick(2);for(long i=r;i<n;i+=4)tick(8);
}
