// Colours are hashes that depend on structure alone. A collision can only leave cells too coarse,
// which costs time; every automorphism is verified arc by arc before it is believed.
#include "plan/automorphisms.hpp"

#include <algorithm>
#include <numeric>
#include <optional>

#include "base/hash.hpp"

namespace sieve {
namespace {

using Colouring = std::vector<std::uint64_t>;

std::size_t count_cells(Colouring colouring) {
    std::ranges::sort(colouring);
    return static_cast<std::size_t>(std::ranges::unique(colouring).begin() - colouring.begin());
}

class Orbits {
  public:
    explicit Orbits(std::size_t size) : parents_(size) {
        std::iota(parents_.begin(), parents_.end(), 0);
    }
    Vertex find(Vertex vertex) {
        while (parents_[vertex] != vertex) vertex = parents_[vertex] = parents_[parents_[vertex]];
        return vertex;
    }
    void merge(const Permutation& generator) {
        for (Vertex vertex = 0; vertex < generator.size(); ++vertex) {
            const Vertex root = find(generator[vertex]);
            parents_[find(vertex)] = root;
        }
    }

  private:
    std::vector<Vertex> parents_;
};

class AutomorphismSearch {
  public:
    AutomorphismSearch(ColouredGraph graph, StopPoll& poll)
        : graph_(std::move(graph)), poll_(poll) {
        for (auto& arcs : graph_.arcs) std::ranges::sort(arcs);
    }

    Colouring initial() { return refined({graph_.colours.begin(), graph_.colours.end()}); }

    Colouring individualised(Colouring colouring, Vertex vertex) {
        colouring[vertex] = mix(~colouring[vertex]);
        return refined(std::move(colouring));
    }

    // An automorphism that sends each vertex to one whose colour in `to` is its own in `from`.
    std::optional<Permutation> find(const Colouring& from, const Colouring& to) {
        std::optional<Permutation> guess = simplest_mapping(from, to);
        if (!guess || is_automorphism(*guess)) return guess;
        const std::optional<Vertex> branch = undecided_vertex(from, to);
        if (!branch) return {};
        const Colouring deeper = individualised(from, *branch);
        for (Vertex image = 0; image < to.size(); ++image) {
            if (to[image] != from[*branch]) continue;
            if (auto found = find(deeper, individualised(to, image))) return found;
        }
        return {};
    }

  private:
    Colouring refined(Colouring colouring) {
        Colouring next(colouring.size());
        for (std::size_t cells = count_cells(colouring);;) {
            for (Vertex vertex = 0; vertex < colouring.size(); ++vertex) {
                std::uint64_t around = 0;
                for (const auto& arc : graph_.arcs[vertex]) {
                    around += mix(colouring[arc.to] + mix(arc.colour));
                }
                next[vertex] = mix(mix(colouring[vertex]) + around);
                poll_.after(graph_.arcs[vertex].size() + 1);
            }
            colouring.swap(next);
            const std::size_t now = count_cells(colouring);
            if (now <= cells) return colouring;
            cells = now;
        }
    }

    // Fixes every vertex that it can and pairs the rest in order, which at once finds the swap of
    // two twins. Nothing if the colourings have different cells.
    static std::optional<Permutation> simplest_mapping(const Colouring& from, const Colouring& to) {
        Permutation mapping(from.size());
        std::vector<std::pair<std::uint64_t, Vertex>> sources, images;
        for (Vertex vertex = 0; vertex < from.size(); ++vertex) {
            mapping[vertex] = vertex;
            if (from[vertex] == to[vertex]) continue;
            sources.emplace_back(from[vertex], vertex);
            images.emplace_back(to[vertex], vertex);
        }
        std::ranges::sort(sources);
        std::ranges::sort(images);
        for (std::size_t index = 0; index < sources.size(); ++index) {
            if (sources[index].first != images[index].first) return {};
            mapping[sources[index].second] = images[index].second;
        }
        return mapping;
    }

    // A vertex that shares its cell, and if possible one that has to move.
    static std::optional<Vertex> undecided_vertex(const Colouring& from, const Colouring& to) {
        Colouring sorted = from;
        std::ranges::sort(sorted);
        std::optional<Vertex> found;
        for (Vertex vertex = 0; vertex < from.size(); ++vertex) {
            if (std::ranges::equal_range(sorted, from[vertex]).size() == 1) continue;
            if (from[vertex] != to[vertex]) return vertex;
            if (!found) found = vertex;
        }
        return found;
    }

    [[nodiscard]] bool is_automorphism(const Permutation& mapping) const {
        std::vector<ColouredGraph::Arc> mapped;
        for (Vertex vertex = 0; vertex < mapping.size(); ++vertex) {
            mapped = graph_.arcs[vertex];
            for (auto& arc : mapped) arc.to = mapping[arc.to];
            std::ranges::sort(mapped);
            if (graph_.colours[vertex] != graph_.colours[mapping[vertex]] ||
                mapped != graph_.arcs[mapping[vertex]]) {
                return false;
            }
        }
        return true;
    }

    ColouredGraph graph_;
    StopPoll& poll_;
};

} // namespace

std::vector<std::vector<Vertex>> stabiliser_orbits(ColouredGraph graph,
                                                   std::span<const Vertex> base, StopPoll& poll,
                                                   std::vector<Permutation>* generators) {
    AutomorphismSearch search(std::move(graph), poll);
    // Only a base vertex that shares its cell can move, and makes a level of the chain.
    std::vector<std::size_t> levels;
    std::vector<Colouring> colourings{search.initial()};
    for (std::size_t index = 0; index < base.size(); ++index) {
        const Colouring& current = colourings.back();
        poll.after(current.size());
        if (std::ranges::count(current, current[base[index]]) == 1) continue;
        levels.push_back(index);
        colourings.push_back(search.individualised(current, base[index]));
    }

    // Deepest first: what fixes more also fixes less, so its orbits spare most of the searches.
    std::vector<std::vector<Vertex>> result(base.size());
    Orbits orbits(colourings[0].size());
    for (std::size_t level = levels.size(); level-- > 0;) {
        const Colouring& colouring = colourings[level];
        const Vertex vertex = base[levels[level]];
        for (const Vertex other : base.subspan(levels[level] + 1)) {
            if (colouring[other] != colouring[vertex]) continue;
            if (orbits.find(other) != orbits.find(vertex)) {
                const auto found =
                    search.find(colourings[level + 1], search.individualised(colouring, other));
                if (!found) continue;
                orbits.merge(*found);
                if (generators != nullptr) generators->push_back(*found);
            }
            result[levels[level]].push_back(other);
        }
    }
    return result;
}

} // namespace sieve
