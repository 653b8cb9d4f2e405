// Makes a checkout ready to run: installs what is missing, and builds. Given a folder, it installs that one's packages.
import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'

const [folder] = process.argv.slice(2)
const cwd = fileURLToPath(new URL(`../${folder ?? ''}`, import.meta.url))
const npm = (command, stdio = 'inherit') =>
  spawnSync(`npm ${command}`, { cwd, stdio, shell: true }).status ?? 1

// Installing builds as well, through the "prepare" script.
if (npm('ls --include=dev', 'ignore') !== 0) process.exitCode = npm('ci --include=dev')
else if (!folder) process.exitCode = npm('run --silent build')
