"""From a floating-point solver to an exact answer: scaling, repair and proof."""
