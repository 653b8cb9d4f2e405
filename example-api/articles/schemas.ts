import { z } from 'zod'

export const STATUSES = ['draft', 'published'] as const

export const Article = z
  .object({
    id: z.int(),
    title: z.string(),
    body: z.string(),
    authorName: z.string().nullable(),
    status: z.enum(STATUSES),
    createdAt: z.iso.datetime(),
    updatedAt: z.iso.datetime(),
  })
  .meta({ title: 'Article' })
export type Article = z.infer<typeof Article>

// To a client, `null` is the same as leaving the field out, so the column gets its default.
const orDefault = <Value>(value: Value): NonNullable<Value> | undefined => value ?? undefined

// For the OpenAPI document, which cannot see that text is trimmed first, or that no column stores a NUL.
const STORABLE = { pattern: '^[^\\x00]*$' }
const NOT_BLANK = { pattern: '^\\s*[^\\s\\x00][^\\x00]*$' }
const THREE_OR_MORE = { pattern: '^\\s*[^\\s\\x00][^\\x00]+[^\\s\\x00]\\s*$' }

export const NewArticle = z.object({
  title: z
    .string()
    .trim()
    .min(3, 'Give a title of at least 3 characters')
    .max(200)
    .meta({ ...THREE_OR_MORE, examples: ['A first article'] }),
  body: z.string().max(50_000).meta(STORABLE).nullable().transform(orDefault).optional(),
  authorName: z.string().max(100).meta(STORABLE).nullish(),
  status: z.enum(STATUSES).nullable().transform(orDefault).optional(),
})
export type NewArticle = z.infer<typeof NewArticle>

export const Submission = NewArticle.pick({ title: true, body: true })
export type Submission = z.infer<typeof Submission>

export const Comment = z
  .object({
    id: z.int(),
    articleId: z.int(),
    body: z.string(),
    authorName: z.string().nullable(),
    createdAt: z.iso.datetime(),
  })
  .meta({ title: 'Comment' })
export type Comment = z.infer<typeof Comment>

export const NewComment = z.object({
  body: z.string().trim().min(1).max(2000).meta(NOT_BLANK).describe('The text of the comment'),
  authorName: z.string().trim().max(100).meta(STORABLE).nullish().describe('Shown beside the comment'),
})
export type NewComment = z.infer<typeof NewComment>
