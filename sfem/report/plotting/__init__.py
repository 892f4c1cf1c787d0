"""What all figures share: panels, axes, labels, colours, layout and files."""
