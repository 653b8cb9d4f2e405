/** @jsxRuntime automatic @jsxImportSource preact */
import Fastify from 'fastify'
import { DELETE, GET, POST, PUT, ResourcePresenter, Rule, restful } from 'restful-kit'
import { FieldMessage, fc, Template, useRouter, useState, valuesOf, views } from 'restful-kit/views'
import { clientOf, FORM_BODY } from './api.js'

export const SECRET = 's'.repeat(32)

export async function servePages(t, options, viewOptions = {}) {
  const logs = []
  const stream = { write: (line) => logs.push(JSON.parse(line).err?.message) }
  const app = Fastify({ logger: { level: 'error', stream }, forceCloseConnections: true })
  t.after(() => app.close())
  await app.register(restful, options)
  await app.register(views, { secret: SECRET, ...viewOptions })
  await app.ready()
  return { ...clientOf(app), logs }
}

/** Keeps a cookie and fills in forms. `at` moves it to another server. */
export function visitorOf(api, usualHeaders = {}) {
  const headers = { accept: 'text/html,*/*;q=0.8', ...usualHeaders }
  const keep = (response) => {
    for (const { name, value } of response.cookies) headers.cookie = `${name}=${value}`
    return response
  }
  const visitor = {
    headers,
    at(other) {
      api = other
      return visitor
    },
    get: async (url) => keep(await api.get(url, headers)),
    post: async (url, fields, more = {}) =>
      keep(await api.post(url, String(new URLSearchParams(fields)), { ...FORM_BODY, ...headers, ...more })),
    /** Sends the first form that matches, with its hidden fields. */
    submit(page, pattern, fields = {}, more = {}) {
      const form = page.body.match(/<form.*?<\/form>/gs).find((it) => pattern.test(it))
      const hidden = [...form.matchAll(/type="hidden" name="(\w+)" value(?:="(.*?)")?/g)].map(
        ([, name, value = '']) => [name, unescaped(value)],
      )
      return visitor.post(
        unescaped(/action="(.*?)"/.exec(form)[1]),
        { ...Object.fromEntries(hidden), ...fields },
        more,
      )
    },
    press: (page, label, fields = {}, more = {}) =>
      visitor.submit(
        page,
        /restful-events/,
        { _event: new RegExp(`value="([\\w-]+)">${label}`).exec(page.body)[1], ...fields },
        more,
      ),
    click: async (page, label) => visitor.get((await visitor.press(page, label)).headers.location),
  }
  return visitor
}

const unescaped = (text) => text.replaceAll('&amp;', '&')

export const textsOf = ({ body }) => [...body.matchAll(/>([^<]+)<\/button>/g)].map(([, text]) => text)

export const counter = (storage) =>
  fc(
    ({ label = storage }) => {
      const [count, setCount] = useState(0)
      return (
        <p>
          <button type="button" onClick={() => setCount((old) => old + 1)}>
            {label} {count}
          </button>
        </p>
      )
    },
    `counter-${storage}`,
    storage,
  )

const [InSession, InMemory, InSnapshot] = ['session', 'memory', 'snapshot'].map(counter)

const Wizard = fc(
  ({ step }) => {
    const [name, setName] = useState('')
    const router = useRouter()
    const next = (event) => {
      setName(valuesOf(event).name)
      router.navigate('step', { step: 2 })
    }
    if (step === '2') return <a href={router.url('step', { step: 1 })}>Hello, {name}</a>
    return (
      <form onSubmit={next}>
        <input name="name" aria-label="Name" value={name} />
        <button type="submit">Next</button>
      </form>
    )
  },
  'wizard',
  'snapshot',
)

function Signup({ saved }) {
  return (
    <>
      <form method="post" action="/search">
        <input name="email" value="untouched" />
      </form>
      <form method="post" action="/signups">
        <FieldMessage name="plan" />
        <input name="email" aria-label="Email" />
        <input name="password" aria-label="Password" type="password" />
        <textarea name="about[text]" aria-label="About" />
        <input name="terms" type="checkbox" checked />
        <select name="plan">
          <option>free</option>
          <option value="paid">Paid</option>
        </select>
        <button type="submit">Sign up</button>
      </form>
      <form method="put" action="/signups" />
      <form method="delete" action="/signups" />
      <output>{saved.map(({ email }) => email).join()}</output>
    </>
  )
}

export function createSite(reach = { group: 'wizard' }) {
  const saved = []
  class SitePresenter extends ResourcePresenter {
    @Template(() => (
      <>
        <input aria-label="Outside" />
        <InSession />
        <InMemory />
        <InSnapshot />
      </>
    ))
    @GET('counters[/<copy>]')
    counters() {}

    @Template(Wizard, { snapshot: reach })
    @GET('wizard/<step>')
    step({ step }) {
      return { step }
    }

    @Template(Signup)
    @GET('signup')
    signup() {
      return { saved }
    }

    validateCreate() {
      this.input.field('email').addRule(Rule.EMAIL, 'Give an address')
      this.input.field('plan').addRule(Rule.IS_IN, 'That plan is full', ['free'])
      this.input.field('captcha').addRule(Rule.MAX_LENGTH, 'Too long', 1)
    }

    @Template(Signup)
    @POST('signups')
    create() {
      saved.push(this.input.data)
    }

    @PUT('signups')
    replace() {
      saved.splice(0, 9, { email: 'replaced', keys: Object.keys(this.input.data) })
      return saved
    }

    @DELETE('signups')
    clear() {
      saved.length = 0
    }
  }
  return { presenters: [SitePresenter], saved }
}
