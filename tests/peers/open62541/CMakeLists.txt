# SOURCE is the folder of open62541. It is not optimised, which builds it in a third of the time.
cmake_minimum_required(VERSION 3.20)
project(peer C)

set(CMAKE_BUILD_TYPE None CACHE STRING "" FORCE)
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)
set(UA_ENABLE_PUBSUB OFF CACHE BOOL "")
set(UA_ENABLE_PUBSUB_INFORMATIONMODEL OFF CACHE BOOL "")
set(UA_ENABLE_ENCRYPTION OPENSSL CACHE STRING "" FORCE)
add_subdirectory(${SOURCE} library EXCLUDE_FROM_ALL)

add_executable(server server.c)
target_link_libraries(server open62541)
add_executable(client client.c)
target_link_libraries(client open62541)
