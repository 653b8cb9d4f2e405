import type { Exchange } from '../core/application/exchange.js'
import { exchangeOf } from '../core/application/features/call-view.js'
import type { BuiltInExtension, PageExtension, RichFormat } from '../core/application/features/extension.js'
import { isRead } from '../core/application/rendering/delivery.js'
import { RequestSlot } from '../core/application/request-slot.js'
import { andThen } from '../core/runtime/maybe-promise.js'
import { answerError } from './error-answer.js'
import { answerEvent } from './event-answer.js'
import { viewOf } from './find-views.js'
import type { ViewSettings } from './options.js'
import { Page } from './page.js'
import { Visit } from './visit.js'

const HTML = 'text/html'

export function createExtension(settings: ViewSettings): BuiltInExtension {
  const visits = new RequestSlot<Visit>()
  const visitOf = (exchange: Exchange): Visit =>
    visits.get(exchange) ?? visits.set(exchange, new Visit(exchange, settings))

  const format: RichFormat = {
    type: HTML,
    textType: `${HTML}; charset=utf-8`,
    mapper: { extension: 'html' },
    isPerRequest: true,
    async render(resource) {
      const visit = visitOf(resource.exchange)
      visit.ownHeaders = resource.headers
      const isRedirect = resource.status >= 300 && resource.status < 400
      if (isRedirect || (visit.submission && visit.isWrite && resource.status < 300)) return ''
      const page = await Page.of(visit, resource)
      return visit.submission?.event === undefined ? page.answer() : answerEvent(page, visit.submission)
    },
    renderError: (exchange) => answerError(visitOf(exchange)),
  }

  const forms: PageExtension = {
    // A forged form must be refused before the cache or an idempotency key answers it.
    order: -300,
    wrap(call, next) {
      const exchange = exchangeOf(call)
      if (!call.isInternal) {
        visitOf(exchange).readSubmission(() => {
          exchange.delivery.format = format
        })
      }
      return next()
    },
    beforeSend(exchange, representation, hasFailed) {
      // A guard or a limit may refuse a form before anything shows that it is one of ours.
      if (hasFailed && exchange.delivery.format !== format && visitOf(exchange).isFormOfBrowser) {
        exchange.delivery.format = format
        return answerError(visitOf(exchange)).then((page) => ({
          ...representation,
          contentType: format.textType,
          ...page,
          headers: { ...representation.headers, ...page.headers },
        }))
      }
      const visit = visits.get(exchange)
      if (!visit?.submission || !visit.isWrite || representation.status >= 300) return representation
      const { headers } = representation
      const kept = Object.entries(headers ?? {}).filter(([name]) => !name.startsWith('content-'))
      // A download is the answer itself.
      if (representation.payload && representation.contentType !== format.textType) return representation
      return { status: 303, headers: { location: visit.pageAfterwards ?? '/', ...Object.fromEntries(kept) } }
    },
  }

  const pages: PageExtension = {
    pageFormat: format,
    order: 300,
    // A page may consist of components alone.
    wrap: (call, next) =>
      andThen(next(), (outcome) =>
        call.format === HTML && isRead(call.request.method) && outcome.data === undefined && !outcome.error
          ? { ...outcome, data: {} }
          : outcome,
      ),
  }
  return {
    extendPlan: (plan) => (viewOf(plan) ? [forms, pages] : isRead(plan.method) ? [] : [forms]),
  }
}
