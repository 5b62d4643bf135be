#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "compress/codec.hpp"

namespace qdgd {

// Quantizes and codes each tensor by itself, with draws of its own. A message is theirs, one after
// another. A vector that is not as long as all the tensors together counts as one tensor.
class Layered final : public ExplainedQuantizer {
 public:
  Layered(std::function<std::unique_ptr<Quantizer>()> make, const Shapes& shapes);

  MessageFormat prepare(Index dimension) override;
  QuantizerTraits traits() const override;
  Meaning meaning() const override { return meaning_of(*quantizers_.front()); }
  void quantize(ConstRows x, const Draws& draws, const Messages& messages) override;
  void dequantize(const Messages& messages, const Draws& draws, Rows z) override;
  void list_nonzeros(const Messages& messages, const Draws& draws, Rows places,
                     Rows values) override;

  std::unique_ptr<Codec> codec(CodecKind kind) const;

 private:
  struct Layer {
    int number = 0;
    Index first = 0;
    Index size = 0;
    MessageFormat format;
    MessageFormat before;  // the counts of the earlier layers together

    // Its part of row i.
    Messages of(const Messages& messages, Index i) const;
  };
  class LayeredCodec;

  static Draws draws_of(const Layer& layer, const Draws& draws, Index i);
  template <class Visit>
  void for_each_part(const Messages& messages, const Draws& draws, Visit visit) const;

  std::function<std::unique_ptr<Quantizer>()> make_;
  std::vector<Index> sizes_;
  std::vector<Layer> layers_;
  std::vector<std::unique_ptr<Quantizer>> quantizers_;
  MessageFormat format_;
};

}  // namespace qdgd
