# Compiler settings and the two layers that need nothing but a C++ compiler. The main project and the
# ABAQUS bridge's own project both start here.
include_guard(GLOBAL)

get_filename_component(starcell_root "${CMAKE_CURRENT_LIST_DIR}" DIRECTORY)
option(STARCELL_WERROR "Treat compiler warnings as errors" OFF)

function(starcell_compile_settings target)
  target_compile_features(${target} PUBLIC cxx_std_17)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_STANDARD 17)
  if(MSVC)
    target_compile_options(${target} PRIVATE /utf-8 /permissive-)
  else()
    # The last two warnings concern vector types as arguments, and those functions are all inlined.
    target_compile_options(${target} PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-fno-math-errno;\
-ffp-contract=fast;-fvisibility-inlines-hidden;-Wno-missing-field-initializers;-Wno-missing-braces;\
-Wno-psabi;-Wno-ignored-attributes>" $<$<BOOL:${STARCELL_WERROR}>:-Werror>)
  endif()
endfunction()

# The files whose plain loops must be vectorised.
set(starcell_kernels "dense|coefficients|matrix_batch|packed_matrix|galerkin|chebyshev|smoother|multigrid|point|cell_stresses|polynomial_fit")

# Compiles source/NAME/*.cc once, for the shared layer and for the user element alike. A second
# argument names another folder.
function(starcell_objects name)
  set(folder ${ARGN} ${name})
  list(GET folder 0 folder)
  file(GLOB sources CONFIGURE_DEPENDS "${starcell_root}/source/${folder}/*.cc")
  add_library(starcell_${name}_objects OBJECT ${sources})
  target_include_directories(starcell_${name}_objects PUBLIC "${starcell_root}/include")
  starcell_compile_settings(starcell_${name}_objects)
  list(FILTER sources INCLUDE REGEX "/(${starcell_kernels})\\.cc$")
  if(NOT MSVC)
    set_source_files_properties(${sources} PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O3>)
  endif()
endfunction()

starcell_objects(base)
starcell_objects(element)
