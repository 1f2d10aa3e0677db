cmake_minimum_required(VERSION 3.18...4.1)
project(graphsieve LANGUAGES CXX)

option(GRAPHSIEVE_WERROR "Treat warnings as errors" OFF)
option(GRAPHSIEVE_UNITY "Compile each folder as one unit: quicker whole, slower after an edit" OFF)
set(GRAPHSIEVE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

add_compile_options(-Wall -Wextra -Wno-missing-field-initializers)
if(GRAPHSIEVE_WERROR)
  add_compile_options(-Werror)
endif()
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  # PyArrow needs POPCNT too, so this rules out no machine. AVX2 is chosen at run time.
  add_compile_options(-mpopcnt)
endif()
if(GRAPHSIEVE_SANITIZE)
  add_compile_options(-fsanitize=${GRAPHSIEVE_SANITIZE} -fno-sanitize-recover=all -Og -g1)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${GRAPHSIEVE_SANITIZE})
endif()

file(GLOB_RECURSE engine_sources CONFIGURE_DEPENDS cpp/*.cpp)
file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
list(REMOVE_ITEM engine_sources ${binding_sources})

# The engine knows no Python: it is built without its headers.
add_library(sieve STATIC ${engine_sources})
target_include_directories(sieve PUBLIC cpp)
target_link_libraries(sieve PRIVATE OpenMP::OpenMP_CXX)
target_precompile_headers(sieve PRIVATE
  <algorithm> <atomic> <chrono> <cmath> <deque> <functional> <map> <memory> <numeric> <optional>
  <span> <string> <unordered_map> <unordered_set> <vector>)

if(GRAPHSIEVE_UNITY)
  # `make lint` reads them the same way.
  set_target_properties(sieve PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  foreach(source ${engine_sources})
    get_filename_component(folder ${source} DIRECTORY)
    get_filename_component(folder ${folder} NAME)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
endif()

pybind11_add_module(_core NO_EXTRAS ${binding_sources})
target_link_libraries(_core PRIVATE sieve)
# pybind11's headers are slow to compile, so that is done once. No hot loop is in there.
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
if(GRAPHSIEVE_SANITIZE)
  target_compile_options(_core PRIVATE -O0)
else()
  target_compile_options(_core PRIVATE -O1)
endif()
install(TARGETS _core DESTINATION graphsieve/engine)
