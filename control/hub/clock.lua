-- clock.lua - all that a hub keeps in Redis. Redis runs each call as one atomic step.
-- KEYS[1] is the clock's key. ARGV is the name of a call, its arguments as a JSON object, and a
-- message to pass on as it is. The result is a JSON object.

local VERSION = "1"
local LIFE, LEASE = 30000, 5000 -- milliseconds: of the clock with no heartbeat; of a job

local clock = KEYS[1] -- a hash: version, id, origin, position, mode, roster
local members = clock .. ":members" -- a hash from id to host, which is "" once that has left
local queue = clock .. ":queue" -- a list of jobs, whose first may move the clock
local auto = clock .. ":auto" -- the member that drives auto mode
local call, message = cjson.decode(ARGV[2]), ARGV[3]
local calls = {}

local function get(field)
	return redis.call("HGET", clock, field)
end

local function hash_at(key)
	local flat, hash = redis.call("HGETALL", key), {}
	for i = 1, #flat, 2 do
		hash[flat[i]] = flat[i + 1]
	end
	return hash
end

local function tell(whom, text)
	redis.call("PUBLISH", "testclock:" .. whom, text)
end

local function announce_change()
	tell(get("id"), '{"do":"beat"}')
end

local function keep_alive()
	for _, key in ipairs({ clock, members, queue }) do
		redis.call("PEXPIRE", key, LIFE)
	end
end

-- Members

local function is_member(id)
	return (redis.call("HGET", members, id) or "") ~= ""
end

local function count_members()
	local count = 0
	for _, host in pairs(hash_at(members)) do
		count = count + (host ~= "" and 1 or 0)
	end
	return count
end

-- An order names the roster that it was meant for, so this is new with every change.
local function note_new_roster()
	local now = redis.call("TIME")
	redis.call("HSET", clock, "roster", now[1] .. "." .. now[2], "size", count_members())
	announce_change()
end

local function listens(id)
	return redis.call("PUBSUB", "NUMSUB", "testclock:" .. id)[2] > 0
end

local function joining(id)
	return clock .. ":joining:" .. id
end

local function remove_if_empty()
	if count_members() == 0 then
		redis.call("DEL", clock, members, queue, auto)
	end
end

local function create(state)
	redis.call("HSET", clock, "version", VERSION, "id", state.origin.id, "origin",
		cjson.encode(state.origin), "position", state.position, "mode", cjson.encode(state.mode))
end

-- Positions are written so that they sort as text.
local function raise_position(position)
	if position and position > get("position") then
		redis.call("HSET", clock, "position", position)
	end
end

local function describe()
	return {
		origin = cjson.decode(get("origin")),
		position = get("position"),
		mode = cjson.decode(get("mode")),
		roster = get("roster"),
		members = call.roster ~= get("roster") and hash_at(members) or nil,
	}
end

-- A host that comes back, as a restarted container does, takes the place of its dead self.
function calls.join()
	local taken, host, number = {}, call.host, 1
	for id, name in pairs(hash_at(members)) do
		if name == host and not listens(id) and redis.call("EXISTS", joining(id)) == 0 then
			redis.call("HSET", members, id, "")
		else
			taken[name] = true
		end
	end
	remove_if_empty()
	if not get("id") then
		create(call)
	end
	while taken[host] do
		number = number + 1
		host = call.host .. "-" .. number
	end
	redis.call("HSET", members, call.member, host)
	redis.call("SET", joining(call.member), "", "PX", LIFE)
	note_new_roster()
	keep_alive()
	return describe()
end

function calls.leave()
	if is_member(call.leaver) then
		redis.call("HSET", members, call.leaver, "")
		redis.call("DEL", joining(call.leaver), auto)
		note_new_roster()
		remove_if_empty()
	end
	return {}
end

local function merge_members(known)
	local changed = false
	for id, host in pairs(known) do
		local stored = redis.call("HGET", members, id)
		if not stored or (host == "" and stored ~= "") then
			redis.call("HSET", members, id, host)
			changed = true
		end
	end
	if changed then
		note_new_roster()
	end
end

-- Jobs. Each has a hash, which is its lease; a hash of answers; and a list to block on.

local function job_key(job, part)
	return clock .. ":job:" .. job .. (part or "")
end

local function ring(job)
	redis.call("RPUSH", job_key(job, ":bell"), "")
	redis.call("PEXPIRE", job_key(job, ":bell"), LEASE)
end

local function renew()
	redis.call("HSETNX", job_key(call.job), "round", 0)
	redis.call("PEXPIRE", job_key(call.job), LEASE)
	redis.call("PEXPIRE", job_key(call.job, ":answers"), LEASE)
end

local function first_job()
	local job = redis.call("LINDEX", queue, 0)
	while job and redis.call("EXISTS", job_key(job)) == 0 do
		redis.call("LPOP", queue)
		job = redis.call("LINDEX", queue, 0)
	end
	return job
end

-- Each member brings all that it knows, so whatever Redis has lost comes back. Nothing is undone:
-- the later position and mode win, and a member that has left stays out.
function calls.beat()
	if not get("id") then
		create(call)
	end
	if call.roster ~= get("roster") then
		merge_members(cjson.decode(message))
	end
	if is_member(call.member) then
		raise_position(call.position)
	end
	if call.mode.changes > cjson.decode(get("mode")).changes then
		redis.call("HSET", clock, "mode", cjson.encode(call.mode))
	end
	redis.call("DEL", joining(call.member))
	keep_alive()

	local state = describe()
	state.at_rest, state.listens, state.lease = not first_job(), listens(call.member), LEASE
	state.drives = state.mode.mode == "auto" and is_member(call.member) and
		(redis.call("GET", auto) or call.member) == call.member
	if state.drives then
		redis.call("SET", auto, call.member, "PX", LEASE)
	end
	return state
end

calls.look = describe

function calls.lock()
	first_job()
	renew()
	if not redis.call("LPOS", queue, call.job) then
		redis.call("RPUSH", queue, call.job)
		keep_alive()
	end

	local state = describe()
	state.held = first_job() == call.job
	return state
end

function calls.unlock()
	redis.call("LREM", queue, 0, call.job)
	redis.call("DEL", job_key(call.job), job_key(call.job, ":answers"), job_key(call.job, ":bell"))
	if first_job() then
		ring(first_job())
	end
	return {}
end

function calls.mode()
	call.mode.changes = cjson.decode(get("mode")).changes + 1
	redis.call("HSET", clock, "mode", cjson.encode(call.mode))
	announce_change()
	return describe()
end

-- Begins a round, or sends its order again. A job that has lost the lock, or that does not know of
-- every member, moves nobody.
function calls.order()
	local job = job_key(call.job)
	if call.roster ~= get("roster") or (call.locked and first_job() ~= call.job) then
		ring(call.job)
		return { disturbed = true }
	end
	if tonumber(redis.call("HGET", job, "round")) ~= call.round then
		redis.call("DEL", job_key(call.job, ":answers"), job_key(call.job, ":bell"))
		redis.call("HSET", job, "round", call.round, "answered", 0, "size", get("size"), "due",
			table.concat(call.due or {}, " "))
	end
	renew()
	raise_position(call.position)
	tell(get("id"), message)
	return { others_wait = redis.call("LLEN", queue) > 1 }
end

-- An empty answer is from a member that has someone to wake. It is told to once every member has
-- been heard, and so is at the new time; and then it answers in full.
function calls.answer()
	local job, answers = hash_at(job_key(call.job)), job_key(call.job, ":answers")
	local before = redis.call("HGET", answers, call.member)
	if tonumber(job.round) ~= call.round or not is_member(call.member) or (before or "") ~= "" then
		return {}
	end

	redis.call("HSET", answers, call.member, message)
	redis.call("PEXPIRE", answers, LEASE)
	if redis.call("HLEN", answers) == tonumber(job.size) and (not before or message == "") then
		for id in job.due:gmatch("%S+") do
			tell(id, cjson.encode({ ["do"] = "wake", job = call.job, round = call.round }))
		end
	end
	if message ~= "" and
		redis.call("HINCRBY", job_key(call.job), "answered", 1) == tonumber(job.size) then
		ring(call.job)
	end
	return {}
end

function calls.collect()
	return hash_at(job_key(call.job, ":answers"))
end

local function refusal()
	if get("version") and get("version") ~= VERSION then
		return { error = "its keys are from another version of testclock" }
	elseif ARGV[1] == "join" or (ARGV[1] == "beat" and not get("id")) then
		return nil
	elseif not get("id") then
		return { disturbed = true }
	elseif get("id") ~= call.clock then
		return { error = "another clock of that name has taken its place" }
	end
end

return cjson.encode(refusal() or calls[ARGV[1]]())
