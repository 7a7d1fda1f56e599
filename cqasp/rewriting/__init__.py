"""From queries to sub-query rules and root patterns, and the flat rewriting of the paper."""
