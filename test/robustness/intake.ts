import Fastify from 'fastify'
import { h } from 'preact'
import {
  Auth,
  GET,
  Mime,
  POST,
  ResourcePresenter,
  restful,
  SecuredAuthentication,
  SignatureAuthentication,
} from 'restful-kit'
import { Embed } from 'restful-kit/hypermedia'
import { fc, Template, useState, views } from 'restful-kit/views'
import { z } from 'zod'

const Order = z.object({
  note: z.string().optional(),
  dueAt: z.date().optional(),
  lines: z.array(z.object({ count: z.int(), isGift: z.boolean().optional() })).optional(),
  extra: z.record(z.string(), z.number()).optional(),
})

const Counter = fc(() => h('p', null, useState(0)[0]), 'counter', 'snapshot')

class IntakePresenter extends ResourcePresenter {
  @POST('echo') echo() {
    return { body: this.input.body, query: this.input.query }
  }
  @POST('take') take() {
    return { files: this.input.files.length, isRead: this.input.data !== undefined }
  }
  @POST('orders', { input: Order }) order(order) {
    return order
  }
  @POST('sheet', { produces: Mime.CSV }) sheet() {
    return this.input.body
  }
  @POST('sheet/orders', { produces: Mime.CSV, input: z.array(Order) }) sheetOrders(orders) {
    return orders
  }
  @GET('list') list() {
    const filter = this.requestFilter
    const fields = ['id', 'createdAt']
    filter.getPaginator().nextCursor = filter.getCursor()
    return [
      filter.getFilters(fields),
      filter.getSortList(fields),
      filter.getFieldsList(fields),
      filter.getSearchQuery(),
    ]
  }
  @GET('m/<a>-<b>-<c \\d+>[.<type xml|json>][/<rest .+>]') masked(params) {
    return { params, url: this.request.url }
  }
  @Auth([
    new SignatureAuthentication({ keys: { a: 'key' } }),
    new SecuredAuthentication({ privateKey: 'key' }),
  ])
  @POST('signed')
  signed() {}
  @Template(Counter) @GET('page') page() {}
  @Embed({ rel: 'next', src: '/chain/{left}' }) @GET('chain/<n>') chain({ n }) {
    if (n === '0') throw Object.assign(new Error('The end'), { statusCode: 404 })
    return { left: n - 1 }
  }
}

/** An API with an action for each of our parsers, at the default limits. `onFailure` is called for each logged error. */
export async function createIntake(onFailure = (_entry) => {}) {
  const app = Fastify({
    logger: { level: 'error', stream: { write: (line) => onFailure(JSON.parse(line)) } },
  })
  await app.register(restful, {
    presenters: [IntakePresenter],
    convention: { wire: 'snake_case', code: 'camelCase' },
    jsonpKey: 'jsonp',
  })
  await app.register(views, { secret: 's'.repeat(32) })
  return app
}
