cmake_minimum_required(VERSION 3.22)
project(gr-blindfec LANGUAGES NONE)

# GNU Radio imports only under the interpreter that it was built for, which may not be first on PATH.
if(NOT PYTHON_EXECUTABLE)
  find_program(first_python NAMES python3 REQUIRED)
  foreach(candidate /usr/bin/python3 ${first_python})
    execute_process(COMMAND ${candidate} -c "from gnuradio import gr"
                    RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
    if(NOT failed)
      set(PYTHON_EXECUTABLE ${candidate} CACHE FILEPATH "The Python that imports GNU Radio" FORCE)
      break()
    endif()
  endforeach()
  if(NOT PYTHON_EXECUTABLE)
    message(FATAL_ERROR "No Python here imports GNU Radio. Install it (sudo apt-get install gnuradio), "
                        "or name its interpreter with -DPYTHON_EXECUTABLE=PATH.")
  endif()
endif()
message(STATUS "Python: ${PYTHON_EXECUTABLE}")

function(ask_python question answer)
  execute_process(COMMAND ${PYTHON_EXECUTABLE} ${PROJECT_SOURCE_DIR}/cmake/probe.py ${question} ${ARGN}
                  OUTPUT_VARIABLE output OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed)
  if(failed)
    message(FATAL_ERROR "gr-blindfec needs Python 3.10 or later, and ${PYTHON_EXECUTABLE} did not answer.")
  endif()
  set(${answer} "${output}" PARENT_SCOPE)
endfunction()

ask_python(missing advice)
if(advice)
  message(WARNING "${advice}")
endif()

set(GR_PYTHON_DIR "" CACHE STRING "Where the Python packages go; by default, where Python looks under the prefix")
set(python_dir "${GR_PYTHON_DIR}")
if(NOT python_dir)
  ask_python(folder python_dir ${CMAKE_INSTALL_PREFIX})
endif()
message(STATUS "Python packages go to: ${python_dir}")

# The command finds its packages from its own place, so that any prefix works.
get_filename_component(packages "${python_dir}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
get_filename_component(commands bin ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
file(RELATIVE_PATH packages_from_command "${commands}" "${packages}")
file(READ apps/blindfec launcher)
string(REPLACE "/usr/bin/env python3" "${PYTHON_EXECUTABLE}" launcher "${launcher}")
string(REPLACE "../python" "${packages_from_command}" launcher "${launcher}")
file(WRITE ${PROJECT_BINARY_DIR}/blindfec "${launcher}")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS apps/blindfec)

install(DIRECTORY python/blindfec python/gnuradio DESTINATION ${python_dir} PATTERN __pycache__ EXCLUDE)
install(DIRECTORY grc DESTINATION ${python_dir}/blindfec)
install(DIRECTORY grc/ DESTINATION share/gnuradio/grc/blocks)
install(DIRECTORY apps/ DESTINATION share/gnuradio/examples/blindfec
        FILES_MATCHING PATTERN *.grc PATTERN *.py PATTERN __pycache__ EXCLUDE)
install(DIRECTORY apps/ DESTINATION ${python_dir}/blindfec/examples
        FILES_MATCHING PATTERN *.grc PATTERN *.py PATTERN __pycache__ EXCLUDE)
install(PROGRAMS ${PROJECT_BINARY_DIR}/blindfec DESTINATION bin)

enable_testing()
file(GLOB suites RELATIVE ${PROJECT_SOURCE_DIR}/tests CONFIGURE_DEPENDS tests/*/test_*.py tests/test_*.py)
list(TRANSFORM suites REPLACE "/.*" "")
list(REMOVE_DUPLICATES suites)
foreach(suite ${suites})
  add_test(NAME ${suite} COMMAND ${PYTHON_EXECUTABLE} -m pytest -q -p no:cacheprovider tests/${suite}
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${suite} PROPERTIES
                       ENVIRONMENT_MODIFICATION "PYTHONPATH=path_list_prepend:${PROJECT_SOURCE_DIR}/python")
endforeach()
