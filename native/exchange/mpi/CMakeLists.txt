# Built by `volcano build-mpi`, through cmake-js.
cmake_minimum_required(VERSION 3.15)
project(volcano_mpi CXX)

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)

add_library(volcano_mpi SHARED addon.cc)
set_target_properties(volcano_mpi PROPERTIES PREFIX "" SUFFIX ".node" CXX_VISIBILITY_PRESET hidden)
target_compile_features(volcano_mpi PRIVATE cxx_std_17)
target_include_directories(volcano_mpi PRIVATE ${CMAKE_JS_INC} ../..)
target_link_libraries(volcano_mpi PRIVATE MPI::MPI_CXX ${CMAKE_DL_LIBS})
