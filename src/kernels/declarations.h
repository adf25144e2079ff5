/* Declares the kernels of the instruction set being compiled. */
#ifndef CDE_KERNEL_DECLARATIONS_H
#define CDE_KERNEL_DECLARATIONS_H

#include "kernels/kernels.h"
#include "kernels/vector.h"

#define DECLARE(type, name, parameters) type KERNEL(name) parameters;
CDE_KERNEL_LIST(DECLARE)

#endif
