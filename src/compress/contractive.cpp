// Q(x) / (1 + s), for an unbiased Q with E|Q(x) - x|^2 <= s |x|^2. The error is then at most
// s / (1 + s) |x|^2, which is below |x|^2. The message is Q's own.
#include "base/fail.hpp"
#include "compress/quantizers.hpp"
#include "kernels/kernels.hpp"

namespace qdgd {
namespace {

class Contractive final : public ExplainedQuantizer {
 public:
  Contractive(std::unique_ptr<Quantizer> inner, std::string key)
      : inner_(std::move(inner)), key_(std::move(key)) {}

  MessageFormat prepare(Index dimension) override {
    const MessageFormat format = inner_->prepare(dimension);
    traits_ = inner_->traits();
    if (!traits_.unbiased || traits_.variance == 0) return format;  // a contraction as it is
    if (!traits_.relative) {
      fail(
          "{} needs a quantizer whose error is relative to |x|; leave it out, or use dither, qsgd, "
          "rand_k or natural",
          key_);
    }
    factor_ = 1 / (1 + traits_.variance);
    traits_.unbiased = false;
    traits_.variance *= factor_;
    return format;
  }
  Meaning meaning() const override { return meaning_of(*inner_); }
  QuantizerTraits traits() const override { return traits_; }

  void quantize(ConstRows x, const Draws& draws, const Messages& messages) override {
    inner_->quantize(x, draws, messages);
  }
  void dequantize(const Messages& messages, const Draws& draws, Rows z) override {
    inner_->dequantize(messages, draws, z);
    kernels().scale(z.data(), z.size(), factor_, z.data());
  }
  void list_nonzeros(const Messages& messages, const Draws& draws, Rows places,
                     Rows values) override {
    inner_->list_nonzeros(messages, draws, places, values);
    kernels().scale(values.data(), values.size(), factor_, values.data());
  }

 private:
  std::unique_ptr<Quantizer> inner_;
  std::string key_;
  QuantizerTraits traits_;
  double factor_ = 1;
};

}  // namespace

std::unique_ptr<Quantizer> make_contractive(std::unique_ptr<Quantizer> inner,
                                            Parameters& parameters) {
  if (!parameters.flag("contractive", false)) return inner;
  return std::make_unique<Contractive>(std::move(inner), parameters.where("contractive"));
}

}  // namespace qdgd
