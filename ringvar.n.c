#include "diffcost.h"
void f(long n,long s){assume(1<=n&&n<=1000);assume(1<=s&&s<=1000);
long p=0;for(long i=0;i<n;i++){tick(1);if(++p==s){p=0;tick(1);}}
}
