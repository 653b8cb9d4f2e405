const FILE = 'loaders.cjs'
const CALL = /(?<!function )\bonDemand\(\s*(?:['"]([^'"]+)['"])?/g

/**
 * A Rollup plugin that writes a `require` for each `onDemand('name')`. They are in a CommonJS file, since a
 * bundler follows a `require` there, and none that comes from `createRequire`.
 */
export function loaders({ dependencies, peerDependencies }) {
  const names = new Set()
  return {
    name: 'loaders',
    // Its importer is in the core's chunk.
    resolveId: (id) => (id === `./${FILE}` ? { id: `../${FILE}`, external: 'absolute' } : null),
    moduleParsed({ id, code }) {
      for (const [, name] of code.replace(/^\s*(?:\/\/|\/?\*).*/gm, '').matchAll(CALL)) {
        if (!name) this.error(`${id} has to give onDemand a name in quotes`)
        if (!(packageOf(name) in { ...dependencies, ...peerDependencies }))
          this.error(`${id} loads ${name}, which package.json does not depend on`)
        names.add(name)
      }
    },
    generateBundle() {
      const lines = [...names].sort().map((name) => `  '${name}': ${loaderOf(name)},\n`)
      this.emitFile({ type: 'asset', fileName: FILE, source: `module.exports = {\n${lines.join('')}}\n` })
    },
  }

  // A bundler accepts that a package is missing only inside a `try`.
  function loaderOf(name) {
    return packageOf(name) in dependencies
      ? `() => require('${name}')`
      : `(onFailure) => { try { return require('${name}') } catch (error) { return onFailure(error) } }`
  }
}

function packageOf(name) {
  return /^(?:@[^/]+\/)?[^/]+/.exec(name)[0]
}
