#pragma once

#include "qdgd/algorithm.hpp"
#include "qdgd/block.hpp"
#include "qdgd/error.hpp"
#include "qdgd/links.hpp"
#include "qdgd/objective.hpp"
#include "qdgd/parameters.hpp"
#include "qdgd/quantizer.hpp"
#include "qdgd/random.hpp"
#include "qdgd/registry.hpp"
#include "qdgd/rows.hpp"
#include "qdgd/schedule.hpp"
