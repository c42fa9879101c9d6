"""Routes that really differ: candidates by the plateau and penalty methods, and the choice among them."""
