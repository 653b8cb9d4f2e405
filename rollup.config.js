// Joins the compiler's files, since Node takes longer to find and link each one than to run it.
import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'

const { exports, bin } = JSON.parse(readFileSync('package.json', 'utf8'))
const entries = [...Object.values(exports).flatMap((it) => it.default ?? []), ...Object.values(bin)]
const nameOf = (entry) => /dist\/(.*)\.js$/.exec(entry)[1]

const server = {
  input: Object.fromEntries(entries.map(nameOf).map((name) => [name, `build/${name}.js`])),
  external: (id) => /^[\w@]/.test(id) && !id.startsWith('build/') && id !== resolve(id),
  // The compiler's helpers for decorators ask for it.
  context: 'globalThis',
  output: {
    dir: 'dist',
    chunkFileNames: 'chunks/[name].js',
    minifyInternalExports: false,
    hoistTransitiveImports: false,
    generatedCode: 'es2015',
    manualChunks(id) {
      const [, folder] = /^[\\/](\w+)/.exec(id.slice(resolve('build').length))
      if (folder === 'signing') return 'signing'
      if (['core', 'fastify', 'plugin'].includes(folder)) return 'core'
    },
  },
}

const scripts = ['panel', 'views', 'openapi/docs'].map((feature) => ({
  input: `build/${feature}/browser/main.js`,
  output: { file: `dist/${feature}/browser.js` },
}))

function onwarn(warning) {
  throw new Error(warning.message)
}

export default [server, ...scripts].map((bundle) => ({ ...bundle, onwarn }))
