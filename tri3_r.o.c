#include "diffcost.h"
void f(long n){assume(0<=n&&n<=1000);
for(long i=0;i<n;i++)for(long j=0;j<n;j++)for(long k=0;k<n;k++)tick(1);
}
