export const ROLES = ['reader', 'editor', 'admin'] as const

export const GREETING = { message: 'Hello, world' }

export const ROWS = Array.from({ length: 50 }, (_, index) => ({
  id: index + 1,
  articleTitle: `Article number ${index + 1}`,
  isPublished: index % 3 > 0,
  viewCount: index * 137,
  createdAt: new Date(Date.UTC(2026, 0, index + 1)).toISOString(),
  mainAuthor: { authorId: index % 7, firstName: 'Ann', lastName: 'Lee', homePage: null },
  tagList: [
    { tagId: 1, displayName: 'rest' },
    { tagId: 2, displayName: 'typescript' },
  ],
}))

export const NEW_USER = {
  type: 'object',
  required: ['name'],
  additionalProperties: false,
  properties: {
    name: { type: 'string', minLength: 3 },
    email: { type: 'string', format: 'email' },
    age: { type: 'number', minimum: 0, maximum: 150 },
    role: { enum: ROLES },
  },
} as const
