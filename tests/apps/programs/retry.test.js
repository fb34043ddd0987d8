// A suite for Jest or Mocha that retries against a local server, with minutes of back-off.
const assert = require('assert')
const { once } = require('events')
const http = require('http')

async function statusOf (port) {
  const request = http.get({ host: '127.0.0.1', port, timeout: 5000, agent: false })
  const [reply] = await once(request.on('timeout', () => request.destroy()), 'response')

  return reply.resume().statusCode
}

for (const delay of [1e3, 60e3, 600e3]) {
  it(`backs off from ${delay} ms`, async () => {
    const statuses = [503, 503, 503, 200]
    const server = http.createServer((_, reply) => reply.writeHead(statuses.shift()).end())
    let attempt = 0

    // Unreferenced, or a failed assertion would leave the runner waiting for it.
    await once(server.listen(0, '127.0.0.1').unref(), 'listening')
    for (; await statusOf(server.address().port) !== 200; attempt++) {
      const began = Date.now()

      await new Promise(resolve => setTimeout(resolve, delay << attempt))
      assert(Date.now() - began >= delay << attempt, `only ${Date.now() - began} ms went by`)
    }
    server.close()
    assert.equal(attempt, 3)
  })
}
