#pragma once

#include <gtest/gtest.h>
// RapidCheck's adapter needs GoogleTest first.
#include <rapidcheck/gtest.h>
