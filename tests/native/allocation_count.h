// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

// Replaces operator new, so one file of a program includes it.
#include <atomic>
#include <cstdlib>

inline std::atomic<long> allocations{ 0 };

void* operator new(std::size_t size) // NOLINT(misc-definitions-in-headers)
{
    ++allocations;
    return std::malloc(size);
}

void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }
