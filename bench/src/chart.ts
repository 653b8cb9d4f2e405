const [LEFT, TOP, ROW, UNIT, WIDTH] = [230, 46, 34, 190, 780]
const COLOURS: Record<string, string> = { 'restful-kit': '#2456d6', NestJS: '#9aa3b0' }

/** An SVG of bars: for each workload, the ratio of each server to hand-written Fastify. */
export function chartOf(rows: readonly { name: string; ratios: Record<string, number> }[]): string {
  const height = TOP + rows.length * ROW + 8
  const marks = rows.flatMap(({ name, ratios }, row) => [
    `<text x="${LEFT - 10}" y="${TOP + row * ROW + 16}" text-anchor="end">${name}</text>`,
    ...Object.entries(COLOURS).flatMap(([title, colour], index) => {
      const ratio = ratios[title]
      if (ratio === undefined) return []
      const [y, width] = [
        TOP + row * ROW + index * 13,
        Math.round(Math.min(ratio * UNIT, WIDTH - LEFT - 110)),
      ]
      return `<rect x="${LEFT}" y="${y}" width="${width}" height="12" fill="${colour}"/><text x="${Math.max(LEFT + width, ratio > 0.6 ? LEFT + UNIT : 0) + 6}" y="${y + 10}" font-size="11">${ratio.toFixed(2)} ${title}</text>`
    }),
  ])
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="13" fill="#1b1f27">
<title>Requests per CPU second, as a ratio to hand-written Fastify</title>
<rect width="100%" height="100%" fill="#fff"/>
${marks.join('\n')}
<path d="M${LEFT + UNIT} ${TOP - 12}V${height - 8}" stroke="#1b1f27" stroke-dasharray="3"/>
<text x="${LEFT + UNIT}" y="${TOP - 20}" text-anchor="middle">Hand-written Fastify = 1. Longer is faster</text>
</svg>
`
}
