#include "diffcost.h"
void f(long n){assume(0<=n&&n<=1000000);
for(long a=0;a<n;a+=16){long e=a+16<n?a+16:n;tick(1);for(long i=a;i<e;i++)tick(1);}
}
