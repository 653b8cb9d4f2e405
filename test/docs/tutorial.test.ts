import { test } from 'node:test'
import { packTheBuild } from '../support/packing.js'
import { scratchFolder } from '../support/projects.js'
import { follow } from './walkthrough.js'

test('from an empty folder, each step of the tutorial gives what the page shows', async (t) => {
  const tarball = await packTheBuild(t)
  await follow(t, 'docs/tutorial.md', {
    cwd: scratchFolder(t),
    env: { npm_config_prefer_offline: 'true' },
    // Installing from git takes a minute, and has a test of its own.
    adapt: (text) => text.replace('git+file://$HOME/restful-kit', tarball),
  })
})
