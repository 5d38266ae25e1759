"""The rule language: text in, a tree with source spans out. Imports no sibling package."""
