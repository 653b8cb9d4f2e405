import { createRequire } from 'node:module'

const require = createRequire(import.meta.url)

/** Loads a dependency at its first use, so that an application starts without those that it never needs. */
export function onDemand<Module>(name: string): () => Module {
  let module: Module | undefined
  return () => {
    module ??= require(name) as Module
    return module
  }
}
