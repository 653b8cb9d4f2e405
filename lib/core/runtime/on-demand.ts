import { startupError } from '../errors/startup-error.js'
import loaders from './loaders.cjs'

/**
 * Loads a dependency at its first use, so that an application starts without those that it never needs.
 * Write the name out: the build collects these calls into `require`s that a bundler can see.
 */
export function onDemand<Module>(name: string): () => Module {
  let module: Module | undefined
  const explain = (error: unknown): never => {
    if (!isAbsenceOf(name, error)) throw error
    throw startupError('RK_PEER_MISSING', /^(?:@[^/]+\/)?[^/]+/.exec(name)?.[0] ?? name)
  }
  return () => {
    module ??= loaders[name]?.(explain) as Module
    return module
  }
}

// A package that is there but lacks one of its own dependencies has the same code, and another name.
function isAbsenceOf(name: string, error: unknown): boolean {
  const { code, message } = Object(error) as { code?: string; message?: string }
  if (code === 'ERR_PACKAGE_PATH_NOT_EXPORTED') return true
  return code === 'MODULE_NOT_FOUND' && String(message).includes(`'${name}'`)
}
