"""The kinds of map, each as a panel with its title and caption."""
