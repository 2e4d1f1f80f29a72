"""What the data says about each branch of a tree, and how the tree is written."""
