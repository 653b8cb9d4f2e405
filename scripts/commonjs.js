import { writeCommonJsCode } from './commonjs-code.js'
import { writeCommonJsTypes } from './commonjs-types.js'

// Dependencies that only an ES module can load. A test fails if one is missing here.
const ESM_ONLY = ['jose', 'url-template']

/** A Rollup plugin that copies these entries to dist/cjs, for loaders that cannot require an ES module. */
export function commonJsCopy(entries) {
  return {
    name: 'commonjs-copy',
    async writeBundle(_, bundle) {
      const files = new Set([...entries.map((name) => `${name}.js`), 'loaders.cjs'])
      for (const file of files) {
        const { imports = [], dynamicImports = [] } = bundle[file]
        for (const imported of [...imports, ...dynamicImports]) if (imported in bundle) files.add(imported)
      }
      const code = writeCommonJsCode([...files], ESM_ONLY)
      writeCommonJsTypes(ESM_ONLY)
      await code
    },
  }
}
