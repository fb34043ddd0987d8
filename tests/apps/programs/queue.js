// A BullMQ queue and its worker. Each job prints its name and the time.
const { Queue, Worker } = require('bullmq')

const connection = { path: 'redis.sock' }
const note = text => console.log(text, new Date().toISOString().slice(11, 19))

async function work (job) {
  note(job.name)
  if (job.name !== 'export') return
  // Far longer than the job's lock, which the worker must keep renewing.
  await new Promise(resolve => setTimeout(resolve, 2 * 3600e3))
  note('exported')
}

async function main () {
  const queue = new Queue('shop', { connection })

  new Worker('shop', work, { connection, concurrency: 2 })
    .on('stalled', id => note(`stalled ${id}`))
    .on('error', error => note(error.message))
  await queue.add('reminder', {}, { delay: 5 * 3600e3 })
  await queue.add('export', {}, { delay: 2.5 * 3600e3 })
  await queue.upsertJobScheduler('digest', { pattern: '0 0 */4 * * *' })
  console.log('ready')
}

main()
