#include "qdgd/registry.hpp"

int main(int argc, char** argv) { return qdgd::run_command_line(argc, argv); }
