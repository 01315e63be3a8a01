// Stands in for Csmith's header, so that each global is observed instead of a checksum of all.
#pragma once
#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include "observe.h"

#define STATIC static
#define UNDEFINED(value) (value)
#define LOG_INDEX
#define LOG_EXEC
#define FUNC_NAME(name) (safe_##name)
#include <csmith/safe_math.h>

#define transparent_crc(value, name, verbose) SHOW(value)
#define platform_main_begin()
#define crc32_gentab()
#define platform_main_end(checksum, verbose)
