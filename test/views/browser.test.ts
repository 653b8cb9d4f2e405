import assert from 'node:assert/strict'
import { test } from 'node:test'
import { h } from 'preact'
import { GET, ResourcePresenter } from 'restful-kit'
import { fc, Template, useState } from 'restful-kit/views'
import { openPage, WITH_BROWSER } from '../support/browser.js'
import { serveExample } from '../support/example.js'
import { createSite, servePages } from '../support/pages.js'

for (const javaScriptEnabled of [true, false]) {
  const mode = `with JavaScript ${javaScriptEnabled ? 'on' : 'off'}`
  const open = async (t, path, reach = undefined) => {
    const { presenters, saved } = createSite(reach)
    const origin = await (await servePages(t, { presenters })).listen()
    return { ...(await openPage(t, origin + path, { javaScriptEnabled })), saved }
  }

  test(`a counter counts in each storage, ${mode}`, WITH_BROWSER, async (t) => {
    const { page, faults } = await open(t, '/counters')
    const click = async (before, after) => {
      await page.getByRole('button', { name: before }).click()
      await page.getByRole('button', { name: after }).waitFor()
      await page.waitForLoadState()
    }
    await page.getByLabel('Outside').fill('typed')
    for (const name of ['snapshot', 'session'])
      for (const count of [0, 1]) await click(`${name} ${count}`, `${name} ${count + 1}`)
    await click('memory 0', 'memory 1')
    assert.deepEqual(await page.getByRole('button').allTextContents(), [
      'session 2',
      'memory 1',
      'snapshot 2',
    ])
    assert.equal(await page.getByLabel('Outside').inputValue(), javaScriptEnabled ? 'typed' : '')
    if (javaScriptEnabled) assert.equal(await page.locator(':focus').textContent(), 'memory 1')

    await page.reload()
    const snapshot = javaScriptEnabled ? 'snapshot 0' : 'snapshot 2'
    assert.deepEqual(await page.getByRole('button').allTextContents(), ['session 2', 'memory 0', snapshot])
    assert.deepEqual(faults, [])
  })

  for (const reach of [{ group: 'wizard' }, 'url']) {
    test(
      `a wizard shares its state by ${reach.group ? 'group' : reach}, ${mode}`,
      WITH_BROWSER,
      async (t) => {
        const { page } = await open(t, '/wizard/1', reach)
        await page.getByLabel('Name').fill('<b>Ann</b>')
        await page.getByRole('button').click()
        await page.getByRole('link', { name: 'Hello, <b>Ann</b>' }).click()
        assert.equal(await page.getByLabel('Name').inputValue(), '<b>Ann</b>')
        assert.equal(page.url().includes('_state='), reach === 'url')
      },
    )
  }

  test(`a form fails, is corrected and saves, ${mode}`, WITH_BROWSER, async (t) => {
    const { page, saved } = await open(t, '/signup')
    await page.getByLabel('Email').fill('"ann')
    await page.getByLabel('Password').fill('hunter2')
    await page.getByLabel('About').fill('\n</textarea>')
    await page.getByRole('button').click()
    await page.getByText('Give an address').waitFor()
    const typed = await Promise.all(
      ['Email', 'Password', 'About'].map((it) => page.getByLabel(it).inputValue()),
    )
    assert.deepEqual([typed, saved], [['"ann', '', '\n</textarea>'], []])

    await page.getByLabel('Email').fill('ann@example.com')
    await page.getByRole('button').click()
    await page.getByText('ann@example.com').waitFor()
    assert.match(page.url(), /\/signup$/)
  })

  test(`the example’s admin page works behind its login, ${mode}`, WITH_BROWSER, async (t) => {
    const { listen, secrets, get } = await serveExample(t)
    const total = async () => (await get('/api/v1/articles')).headers['x-total-count']
    const { page, faults } = await openPage(t, `${await listen()}/admin`, { javaScriptEnabled })
    const send = async (label, text, button) => {
      await page.getByLabel(label, { exact: true }).fill(text)
      await page.getByRole('button', { name: button }).click()
    }
    await send('Password', 'wrong', 'Log in')
    await page.getByText('the password is wrong').waitFor()
    await send('Password', secrets.EDITOR_PASSWORD, 'Log in')

    assert.equal(await total(), '6')
    await send('Title', 'x', 'Save')
    await page.locator('#error-title').waitFor()
    await send('Title', '<script>alert(1)</script>', 'Save')
    await page.getByRole('link', { name: '<script>alert(1)</script>' }).waitFor()
    assert.equal(await total(), '7')

    await page.getByRole('button', { name: 'Show text' }).click()
    await page.getByRole('button', { pressed: true }).waitFor()
    await page.getByRole('link', { name: 'Older' }).click()
    await page.getByRole('link', { name: 'Hello, REST' }).waitFor()
    assert.equal(await page.locator('.articles p').count(), 2)

    await page.getByRole('button', { name: 'Log out' }).click()
    await page.getByLabel('Password').waitFor()
    await page.getByRole('link', { name: 'Articles' }).click()
    assert.match(page.url(), /\/admin\/login$/)
    assert.deepEqual(faults, [])
  })
}

test('the script shows a refusal, and counts every one of several quick clicks', WITH_BROWSER, async (t) => {
  const origin = await (await servePages(t, { presenters: createSite().presenters })).listen()
  const { page } = await openPage(t, `${origin}/counters`)
  await page
    .getByRole('button', { name: 'snapshot' })
    .evaluate((button) => [1, 2, 3].map(() => button.click()))
  await page.getByRole('button', { name: 'snapshot 3' }).waitFor()
  await page.context().clearCookies()
  await page.getByRole('button', { name: 'snapshot' }).click()
  assert.match(await page.getByRole('alert').textContent(), /CSRF token/)
})

test('what is typed into a component outlasts an event that did not send it', WITH_BROWSER, async (t) => {
  const Draft = fc(
    () => {
      const [count, setCount] = useState(0)
      const button = h('button', { type: 'button', onClick: () => setCount(count + 1) }, `Count ${count}`)
      return h(
        'div',
        null,
        h('input', { name: 'text' }),
        h('input', { name: 'flag', type: 'checkbox' }),
        button,
      )
    },
    'draft',
    'snapshot',
  )
  class DraftPresenter extends ResourcePresenter {
    @Template(Draft) @GET('draft') read() {
      return {}
    }
  }
  const { page } = await openPage(
    t,
    `${await (await servePages(t, { presenters: [DraftPresenter] })).listen()}/draft`,
  )
  const [text, flag] = [page.getByRole('textbox'), page.getByRole('checkbox')]
  await text.fill('unsent')
  await flag.check()
  await page.getByRole('button').click()
  await page.getByRole('button', { name: 'Count 1' }).waitFor()
  assert.deepEqual([await text.inputValue(), await flag.isChecked()], ['unsent', true])
})
