import assert from 'node:assert/strict'
import { AsyncLocalStorage } from 'node:async_hooks'
import { tracingChannel } from 'node:diagnostics_channel'
import { after, before, describe } from 'node:test'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { FastifyOtelInstrumentation } from '@fastify/otel'
import { SpanStatusCode } from '@opentelemetry/api'
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node'
import * as Sentry from '@sentry/node'
import metrics from 'fastify-metrics'
import { HttpError } from 'restful-kit'
import { onBoth, STYLES, throwing, toolkitOnly } from '../../support/parity.js'

const CHANNEL = tracingChannel('fastify.request.handler')
const BROKEN = new Error('the disk is full')

function listenToChannel(t) {
  const events = []
  const listeners = Object.fromEntries(
    ['start', 'end', 'asyncStart', 'asyncEnd', 'error'].map((name) => [
      name,
      ({ error, route }) => events.push({ name, error, url: route.url }),
    ]),
  )
  CHANNEL.subscribe(listeners)
  t.after(() => CHANNEL.unsubscribe(listeners))
  return events
}

function tracing(t) {
  const exporter = new InMemorySpanExporter()
  const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] })
  const instrumentation = new FastifyOtelInstrumentation()
  instrumentation.setTracerProvider(provider)
  t.after(() => provider.shutdown())
  return {
    host: (app) => app.register(instrumentation.plugin()),
    /** Spans are exported as they end, so one of no length marks a moment among them. */
    mark: (name) => provider.getTracer('test').startSpan(name).end(),
    async ended() {
      await nextTurn()
      await provider.forceFlush()
      const spans = exporter.getFinishedSpans()
      const handler = spans.find(({ attributes }) => attributes['fastify.type'] === 'request-handler')
      return { spans, handler, request: spans.find(({ name }) => name === 'request') }
    },
  }
}

for (const { style, routeOf, send } of STYLES) {
  onBoth(`the exception of ${style} reaches the tracing channel once`, async (serve, { t }) => {
    const events = listenToChannel(t)
    await send(await serve(routeOf(throwing(BROKEN))))
    assert.deepEqual(
      events.filter(({ name }) => name === 'error'),
      [{ name: 'error', error: BROKEN, url: '/it' }],
    )
  })

  onBoth(`${style} runs in the context of the tracing channel`, async (serve, { t }) => {
    const context = new AsyncLocalStorage()
    listenToChannel(t)
    CHANNEL.start.bindStore(context, ({ route }) => route.url)
    t.after(() => CHANNEL.start.unbindStore(context))
    const api = await serve(routeOf(() => ({ url: context.getStore() })))
    assert.deepEqual((await send(api)).json(), { url: '/it' })
  })

  onBoth(`@fastify/otel records the exception of ${style} on both spans`, async (serve, { t }) => {
    const { host, ended } = tracing(t)
    await send(await serve(routeOf(throwing(BROKEN)), { host }))
    const { handler, request } = await ended()
    for (const { name, status, events } of [handler, request]) {
      assert.deepEqual(status, { code: SpanStatusCode.ERROR, message: BROKEN.message }, name)
      assert.deepEqual(
        events.map(({ attributes }) => attributes['exception.message']),
        [BROKEN.message],
      )
    }
  })

  onBoth(`the handler’s span ends after ${style} has`, async (serve, { t }) => {
    const { host, mark, ended } = tracing(t)
    const route = routeOf(() => {
      mark('action')
      return { ok: true }
    })
    await send(await serve(route, { host }))
    const { spans, handler } = await ended()
    const order = spans.filter((it) => it === handler || it.name === 'action')
    assert.deepEqual(
      order.map((it) => (it === handler ? 'handler' : it.name)),
      ['action', 'handler'],
    )
  })
}

onBoth('the tracing channel reports the end of an async action', async (serve, { t }) => {
  const events = listenToChannel(t)
  const action = async () => {
    await nextTurn()
    events.push({ name: 'action' })
    return { ok: true }
  }
  await (await serve({ action })).get('/it')
  assert.deepEqual(
    events.map(({ name }) => name),
    ['start', 'end', 'action', 'asyncStart', 'asyncEnd'],
  )
})

onBoth('@fastify/otel names the route on both spans', async (serve, { t }) => {
  const { host, ended } = tracing(t)
  await (await serve({ url: '/notes/:id' }, { host })).get('/notes/7')
  const { handler, request } = await ended()
  for (const { attributes } of [handler, request]) assert.equal(attributes['http.route'], '/notes/:id')
})

const withMetrics = (app) =>
  app.register(metrics.default ?? metrics, { clearRegisterOnInit: true, defaultMetrics: { enabled: false } })

async function countsOf(api) {
  const { body } = await api.get('/metrics')
  return body.match(/(?<=^http_request_duration_seconds_count).*/gm) ?? []
}

onBoth('fastify-metrics counts requests by their route', async (serve) => {
  const api = await serve({ url: '/notes/:id' }, { host: withMetrics })
  await api.get('/notes/1')
  await api.get('/notes/2')
  assert.deepEqual(await countsOf(api), ['{method="GET",route="/notes/:id",status_code="200"} 2'])
})

onBoth('fastify-metrics counts a POST that stands for a DELETE', async (serve, { isToolkit }) => {
  // By hand, an override is a POST route of its own.
  const api = await serve({ method: isToolkit ? 'DELETE' : 'POST', url: '/notes/:id' }, { host: withMetrics })
  await api.post('/notes/1?_method=DELETE')
  assert.deepEqual(await countsOf(api), ['{method="POST",route="/notes/:id",status_code="200"} 1'])
})

toolkitOnly('fastify-metrics counts a request to a mask with a pattern', async (serve) => {
  const api = await serve({ mask: 'notes/<id \\d+>' }, { host: withMetrics })
  await api.get('/notes/1')
  assert.deepEqual(await countsOf(api), ['{method="GET",route="/notes/:id",status_code="200"} 1'])
})

// Last, since Sentry instruments every later server of the process, and cannot be taken off again.
describe('Sentry', () => {
  const events = []
  const transport = () => ({
    async send([, items]) {
      for (const [{ type }, event] of items) if (type === 'event') events.push(event)
      return {}
    },
    flush: async () => true,
  })
  const reported = async () => {
    await Sentry.flush()
    return events.splice(0).map(({ exception }) => exception.values[0].value)
  }

  before(() => {
    Sentry.init({
      dsn: 'https://key@sentry.invalid/1',
      transport,
      defaultIntegrations: false,
      integrations: [Sentry.fastifyIntegration()],
      sendClientReports: false,
      spotlight: false,
    })
  })
  after(() => Sentry.close())

  for (const { style, routeOf, send } of STYLES) {
    onBoth(`Sentry reports the exception of ${style} once`, async (serve) => {
      // A new one each time, since Sentry reports no error twice.
      await send(await serve(routeOf(throwing(new Error('the disk is full')))))
      assert.deepEqual(await reported(), ['the disk is full'])
    })

    onBoth(`Sentry does not report a 404 from ${style}`, async (serve) => {
      const missing = Object.assign(new Error('No such note'), { statusCode: 404 })
      assert.equal((await send(await serve(routeOf(throwing(missing))))).statusCode, 404)
      assert.deepEqual(await reported(), [])
    })
  }

  for (const [kind, error, expected] of [
    ['does not report an HttpError of 404', new HttpError(404), []],
    [
      'reports a client’s error that is sent as a 500',
      Object.assign(new Error('Gone'), { status: 404 }),
      ['Gone'],
    ],
  ]) {
    toolkitOnly(`Sentry ${kind}`, async (serve) => {
      await (await serve({ action: throwing(error) })).get('/it')
      assert.deepEqual(await reported(), expected)
    })
  }
})
