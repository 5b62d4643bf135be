#pragma once

#include <memory>

#include "compress/entropy/meaning.hpp"
#include "compress/entropy/range_coder.hpp"

namespace qdgd {

inline std::int64_t whole(double value) { return static_cast<std::int64_t>(value); }

// A block of messages, with all that their receivers know.
struct CodedBlock {
  Messages messages;
  Rows memory;
  ConstRows uniforms;  // of the quantizer, if a model uses them
  double stepsize_ratio = 1;

  CodedBlock row(Index i) const {
    return {{messages.levels.slice(i, 1), messages.fields.slice(i, 1), messages.reals.slice(i, 1)},
            memory.slice(i, 1),
            uniforms.slice(i, 1),
            stepsize_ratio};
  }
};

// Gives the chances of one part of a message: its reals, its fields or its levels. It may read the
// parts before its own. Encoding and decoding make the same changes to the sender's memory.
class Model {
 public:
  virtual ~Model() = default;

  // How many numbers it remembers of a sender, and where in the sender's row they start.
  virtual Index memory() const = 0;
  void place_at(Index offset) { offset_ = offset; }
  virtual bool uses_uniforms() const { return false; }

  // Codes row i of the block with coders[i].
  virtual void encode(const CodedBlock& block, std::span<RangeEncoder> coders) = 0;
  // Decodes into a block of one row, in which the parts not yet decoded are 0.
  virtual void decode(const CodedBlock& block, RangeDecoder& coder) = 0;

 protected:
  double* memory_of(const CodedBlock& block, Index i) const { return &block.memory[i][offset_]; }

 private:
  Index offset_ = 0;
};

// A model whose `code` serves both ends.
template <class Derived>
class TwoWayModel : public Model {
 public:
  void encode(const CodedBlock& block, std::span<RangeEncoder> coders) final {
    for (Index i = 0; i < std::ssize(coders); ++i)
      static_cast<Derived*>(this)->code(coders[i], block.row(i).messages, memory_of(block, i));
  }
  void decode(const CodedBlock& block, RangeDecoder& coder) final {
    static_cast<Derived*>(this)->code(coder, block.messages, memory_of(block, 0));
  }
};

std::unique_ptr<Model> make_real_model(const MessageFormat& format);
std::unique_ptr<Model> make_field_model(const MessageFormat& format, Meaning::Fields meaning,
                                        Index dimension);
// The tracker is for levels that measure coordinates, or may do so; the histogram for the others.
std::unique_ptr<Model> make_tracker(const MessageFormat& format, Meaning::Levels meaning);
std::unique_ptr<Model> make_histogram(const MessageFormat& format, Meaning::Levels meaning);

}  // namespace qdgd
