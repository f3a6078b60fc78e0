#include "base/isa.h"
#include "support.h"

bool use_kernels(int index)
{
    for (int isa = 0; isa < MV_ISA_COUNT; isa++) {
        if (mv_isa_available((mv_isa)isa) && index-- == 0) {
            mv_isa_select((mv_isa)isa);
            return true;
        }
    }
    return false;
}
