# SOURCE is the folder of open62541. The tests do not optimise it, which builds it in a third of the time.
cmake_minimum_required(VERSION 3.20)
project(peer C)

string(COMPARE EQUAL "${CMAKE_BUILD_TYPE}" Release CMAKE_INTERPROCEDURAL_OPTIMIZATION)
set(UA_ENABLE_PUBSUB OFF CACHE BOOL "")
set(UA_ENABLE_PUBSUB_INFORMATIONMODEL OFF CACHE BOOL "")
set(UA_ENABLE_ENCRYPTION OPENSSL CACHE STRING "" FORCE)
add_subdirectory(${SOURCE} library EXCLUDE_FROM_ALL)

add_executable(server server.c)
target_link_libraries(server open62541)
add_executable(client client.c)
target_link_libraries(client open62541)
add_executable(plain plain.c)
target_link_libraries(plain open62541)
