// Joins the compiler's files, since Node takes longer to find and link each one than to run it.
import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { commonJsCopy } from './scripts/commonjs.js'
import { embeddedFiles } from './scripts/embedded-files.js'
import { loaders } from './scripts/loaders.js'

const manifest = JSON.parse(readFileSync('package.json', 'utf8'))
const nameOf = (entry) => /dist\/(.*)\.js$/.exec(entry)[1]
const exported = Object.values(manifest.exports)
  .flatMap((it) => it.default ?? [])
  .map(nameOf)
const entries = [...exported, ...Object.values(manifest.bin).map(nameOf)]

const server = {
  input: Object.fromEntries(entries.map((name) => [name, `build/${name}.js`])),
  external: (id) => /^[\w@]/.test(id) && !/^(?:build\/|embedded:)/.test(id) && id !== resolve(id),
  plugins: [embeddedFiles(), loaders(manifest), commonJsCopy(exported)],
  // The compiler's helpers for decorators ask for it.
  context: 'globalThis',
  output: {
    dir: 'dist',
    chunkFileNames: 'chunks/[name].js',
    minifyInternalExports: false,
    hoistTransitiveImports: false,
    generatedCode: 'es2015',
    manualChunks(id) {
      if (!id.startsWith(resolve('build'))) return
      const [, folder] = /^[\\/](\w+)/.exec(id.slice(resolve('build').length))
      if (folder === 'signing') return 'signing'
      if (['core', 'fastify', 'plugin'].includes(folder)) return 'core'
    },
  },
}

const scripts = ['panel', 'views', 'openapi/docs'].map((feature) => ({
  input: `build/${feature}/browser/main.js`,
  output: { file: `build/${feature}/browser.js` },
}))

function onwarn(warning) {
  throw new Error(warning.message)
}

// The scripts come first, since the server embeds them.
export default [...scripts, server].map((bundle) => ({ ...bundle, onwarn }))
