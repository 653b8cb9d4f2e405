export const TOKEN_DEFAULTS = { header: 'X-HTTP-AUTH-TOKEN', requestTimeKey: 'timestamp' } as const
