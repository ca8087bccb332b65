/* Without a tree, an old line with its old SMAC and counter passes for new. */
#include "schemes/scheme.h"

const struct scheme scheme_enc_smac = {
    .name = "enc-smac",
    .summary = "Encryption and SMACs, no tree",
    .compared = true,
    .encrypts = true,
};
