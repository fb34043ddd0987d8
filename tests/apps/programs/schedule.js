// A node-cron schedule that names a second.
require('node-cron').schedule('30 0 3 * * *', () => console.log(new Date().toISOString()))
console.log('ready')
