// Builds one of sdsl-lite's indexes and times the jobs that it is sent. sdsl-lite is under the GPL,
// so this is a program of its own, which bench/run compiles and nothing links to.
//
// Usage: sdsl-peer huff|rrr|sada TEXT SCRATCH_FOLDER
// It prints the build's nanoseconds and the index's bytes. Then it reads jobs, one a line:
// count|locate|extract LENGTH START...  Each start names a piece of the text. It replies with the
// job's nanoseconds and one answer a piece, as src/contest.rs defines them.

#include <chrono>
#include <fstream>
#include <iostream>
#include <iterator>
#include <sstream>
#include <string>
#include <vector>

#include <sdsl/suffix_arrays.hpp>

using namespace sdsl;
using Clock = std::chrono::steady_clock;

using Huff = csa_wt<
    wt_huff<bit_vector, rank_support_v5<>, select_support_scan<1>, select_support_scan<0>>, 32, 64>;
using Rrr = csa_wt<wt_huff<rrr_vector<63>>, 32, 64>;
using Sada = csa_sada<enc_vector<>, 32, 64>;

static long long nanoseconds_since(Clock::time_point start) {
    return std::chrono::duration_cast<std::chrono::nanoseconds>(Clock::now() - start).count();
}

template <class Index>
uint64_t answer(const Index& index, const std::string& task, size_t start, const std::string& piece) {
    const auto* first = reinterpret_cast<const unsigned char*>(piece.data());
    if (task == "count") return count(index, first, first + piece.size());
    if (task == "extract") return extract(index, start, start + piece.size() - 1) == piece;
    uint64_t sum = 0;
    for (uint64_t offset : locate(index, first, first + piece.size())) sum += offset + 1;
    return sum;
}

template <class Index>
int serve(const std::string& path, const std::string& scratch) {
    Index index;
    cache_config files(true, scratch);
    auto began = Clock::now();
    construct(index, path, files, 1);
    std::cout << nanoseconds_since(began) << ' ' << size_in_bytes(index) << std::endl;

    std::ifstream file(path, std::ios::binary);
    const std::string text(std::istreambuf_iterator<char>(file), {});
    for (std::string line; std::getline(std::cin, line);) {
        std::istringstream job(line);
        std::string task;
        size_t length;
        job >> task >> length;
        std::vector<std::pair<size_t, std::string>> pieces;
        for (size_t start; job >> start;) pieces.emplace_back(start, text.substr(start, length));

        std::vector<uint64_t> answers;
        answers.reserve(pieces.size());
        began = Clock::now();
        for (const auto& [start, piece] : pieces) answers.push_back(answer(index, task, start, piece));
        std::cout << nanoseconds_since(began);
        for (uint64_t value : answers) std::cout << ' ' << value;
        std::cout << std::endl;
    }
    return 0;
}

int main(int argc, char** argv) {
    const std::string kind = argc == 4 ? argv[1] : "";
    if (kind == "huff") return serve<Huff>(argv[2], argv[3]);
    if (kind == "rrr") return serve<Rrr>(argv[2], argv[3]);
    if (kind == "sada") return serve<Sada>(argv[2], argv[3]);
    std::cerr << "usage: sdsl-peer huff|rrr|sada TEXT SCRATCH_FOLDER\n";
    return 2;
}
