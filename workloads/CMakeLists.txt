file(GLOB sources CONFIGURE_DEPENDS *.c)
add_executable(imiv-workload ${sources})
set_target_properties(imiv-workload PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec)
target_include_directories(imiv-workload PRIVATE ../include ../src)
target_include_directories(imiv-workload SYSTEM PRIVATE ${VALGRIND_INCLUDE_DIRS})
# The same code in every build, since the accesses that it makes are the product. What native.c runs
# has no thread pointer, which the stack protector needs.
target_compile_options(imiv-workload PRIVATE -O2 -fno-tree-vectorize -fno-stack-protector)
target_link_libraries(imiv-workload PRIVATE PkgConfig::PMEMOBJ Threads::Threads)
install(TARGETS imiv-workload DESTINATION ${tools_folder})

pkg_check_modules(LMDB IMPORTED_TARGET lmdb)
if(LMDB_FOUND)
  add_executable(imiv-lmdb lmdb/main.c)
  set_target_properties(imiv-lmdb PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec)
  target_compile_options(imiv-lmdb PRIVATE -O2)
  target_link_libraries(imiv-lmdb PRIVATE PkgConfig::LMDB Threads::Threads)
  install(TARGETS imiv-lmdb DESTINATION ${tools_folder})
endif()
