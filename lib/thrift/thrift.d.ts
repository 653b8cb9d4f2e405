// The package has no types, and library.ts declares the part that we use.
declare module 'thrift'
