#include "diffcost.h"
void f(long n){assume(1<=n&&n<=100);
for(long i=0;i<n;i++){if(i>0)tick(2);if(i>2)tick(2);if(i>4)tick(2);if(i>6)tick(2);if(i>8)tick(2);if(i>10)tick(2);if(i>12)tick(2);if(i>14)tick(2);if(i>16)tick(2);if(i>18)tick(2);}
}
