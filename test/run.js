// Node 20's runner neither finds TypeScript files nor expands globs. Arguments narrow the run: npm test -- xml
import { spawnSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'

const filters = process.argv.slice(2)
const files = readdirSync(import.meta.dirname, { recursive: true })
  .filter((file) => /\.test\.tsx?$/.test(file) && !file.startsWith('fixtures'))
  .filter((file) => filters.length === 0 || filters.some((filter) => file.includes(filter)))
  .map((file) => join(import.meta.dirname, file))
  .sort()
if (files.length === 0) throw new Error(`No test file matches ${filters.join(', ')}`)

const options = [
  '--import',
  'tsx',
  '--test',
  '--test-reporter=spec',
  '--test-concurrency=2',
  '--test-timeout=300000',
]
process.exitCode = spawnSync(process.execPath, [...options, ...files], { stdio: 'inherit' }).status ?? 1
