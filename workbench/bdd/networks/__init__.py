"""The diagram of a network, built link by link without oxidd."""
