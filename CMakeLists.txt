cmake_minimum_required(VERSION 3.22)
project(cde LANGUAGES C)

option(CDE_WERROR "Treat the core's warnings as errors" OFF)
option(CDE_BINDING "Build the Python binding as well as the core" ON)
set(CDE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")
set(CDE_TRANSLATED "" CACHE PATH "An up-to-date build, whose C spares running Cython again")

if(NOT CMAKE_C_COMPILER_ID MATCHES "GNU|Clang|IntelLLVM" OR MSVC)
  message(FATAL_ERROR "cde needs gcc or clang (on Windows, clang with Ninja): "
                      "its kernels use their vector extensions.")
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

# A fused multiply-add would change the bits. The other two flags change no value; they let the
# compiler vectorise square roots and comparisons.
add_compile_options(-ffp-contract=off -fno-math-errno -fno-trapping-math)
include_directories(src)
if(CDE_SANITIZE)
  add_compile_options(-fsanitize=${CDE_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_definitions(CDE_SANITIZE)
  add_link_options(-fsanitize=${CDE_SANITIZE})
endif()
set(warnings -Wall -Wextra -Wshadow -Wstrict-prototypes -Wvla $<$<BOOL:${CDE_WERROR}>:-Werror>)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS src/*.c)
file(GLOB kernel_sources CONFIGURE_DEPENDS src/kernels/*_kernels.c)
if(CDE_SANITIZE MATCHES address AND CMAKE_C_COMPILER_ID STREQUAL "GNU")
  # With its checks inline, this file's many loops take longer to compile than all the others.
  set_source_files_properties(src/kernels/breed_kernels.c PROPERTIES COMPILE_OPTIONS
    "--param=asan-instrumentation-with-call-threshold=0;-fno-sanitize-address-use-after-scope")
endif()
add_library(cde_core STATIC ${core_sources}) # with the kernels for the portable baseline
target_compile_options(cde_core PRIVATE ${warnings})
if(UNIX)
  target_link_libraries(cde_core PUBLIC m)
endif()

function(add_kernels isa)
  add_library(kernels_${isa} OBJECT ${kernel_sources})
  target_compile_definitions(kernels_${isa} PRIVATE CDE_ISA_${isa})
  target_compile_options(kernels_${isa} PRIVATE ${warnings} ${ARGN})
  target_sources(cde_core PRIVATE $<TARGET_OBJECTS:kernels_${isa}>)
endfunction()

include(CheckSymbolExists)
check_symbol_exists(__x86_64__ "stddef.h" CDE_X86)

# Intel's cores from Skylake to Comet Lake decode a loop afresh on each pass if a jump in it touches
# a 32-byte boundary (the JCC erratum). The assembler can pad such jumps.
include(CheckCCompilerFlag)
if(CDE_X86)
  set(padded_jumps -mbranches-within-32B-boundaries)
  if(CMAKE_C_COMPILER_ID STREQUAL "GNU")
    set(padded_jumps -Wa,${padded_jumps})
  endif()
  check_c_compiler_flag(${padded_jumps} CDE_PADDED_JUMPS)
  if(CDE_PADDED_JUMPS)
    target_compile_options(cde_core PRIVATE ${padded_jumps})
    add_compile_options(${padded_jumps}) # for the kernels
  endif()
endif()

# On Windows gcc aligns the stack to 16 bytes, yet spills AVX registers to it with moves that fault
# unless it is aligned to 32 or 64 (GCC bug 54412). The assembler can make those moves unaligned.
if(CDE_X86 AND (WIN32 OR CYGWIN OR MSYS) AND CMAKE_C_COMPILER_ID STREQUAL "GNU")
  set(unaligned_moves -Wa,-muse-unaligned-vector-move)
  check_c_compiler_flag(${unaligned_moves} CDE_UNALIGNED_MOVES)
  if(NOT CDE_UNALIGNED_MOVES)
    message(WARNING "Leaving out the AVX kernels: with gcc on Windows they need binutils 2.38+.")
    set(CDE_X86 OFF)
  endif()
endif()

if(CDE_X86)
  add_kernels(AVX2 ${unaligned_moves} -mavx2)
  add_kernels(AVX512 ${unaligned_moves} -mavx512f -mavx512dq -mavx512bw -mavx512vl
              -mprefer-vector-width=512)
  target_compile_definitions(cde_core PRIVATE CDE_X86_KERNELS)
endif()

if(CDE_BINDING)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module NumPy)
  file(GLOB modules CONFIGURE_DEPENDS cde/_core/*.pyx)
  file(GLOB declarations CONFIGURE_DEPENDS cde/_core/*.pxd)
  foreach(source ${modules})
    cmake_path(GET source STEM name)
    if(CDE_TRANSLATED)
      set(translated ${CDE_TRANSLATED}/${name}.c)
    else()
      set(translated ${name}.c)
      add_custom_command(
        OUTPUT ${name}.c
        COMMAND Python::Interpreter -m cython -3 -I ${PROJECT_SOURCE_DIR}
                --module-name cde._core.${name} ${source} -o ${name}.c
        DEPENDS ${source} ${declarations}
        VERBATIM)
    endif()
    python_add_library(${name} MODULE WITH_SOABI ${translated})
    target_compile_definitions(${name} PRIVATE NPY_NO_DEPRECATED_API=NPY_1_7_API_VERSION)
    target_compile_options(${name} PRIVATE $<$<CONFIG:Release>:-O2> -fno-strict-aliasing)
    if(CDE_SANITIZE) # optimising Cython's long C takes longer than it saves the tests
      target_compile_options(${name} PRIVATE -O0)
    endif()
    target_link_libraries(${name} PRIVATE cde_core Python::NumPy)
    install(TARGETS ${name} DESTINATION cde/_core)
  endforeach()
endif()

if((UNIX OR MINGW) AND EXISTS ${PROJECT_SOURCE_DIR}/tests/core)
  add_executable(core_test EXCLUDE_FROM_ALL tests/core/core_test.c)
  target_compile_options(core_test PRIVATE ${warnings})
  target_link_libraries(core_test PRIVATE cde_core -pthread)
endif()
