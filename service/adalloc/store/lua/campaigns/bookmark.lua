#!lua flags=allow-oom
-- Reads or moves an archive's bookmark. The state's `archived` is its position, after which the
-- ledger drops nothing. Its chunks are a field of the head, which an item then need not unpack.
-- It runs in a full store, since that is how such a store gets room again.
-- KEYS: a campaign's. ARGV: options, the name of a step below, and a packed chunk or nil.
-- Reply: 'ok', the packed [incarnation, state, chunks, whether a deletion waits, the store's run],
-- and the notices of `campaign.without_saving`. A step that is out of turn changes nothing.
local campaign = require('campaign')
local head = require('head')
local ledger = require('campaign.ledger')

local refusal = campaign.load()
if refusal then return refusal end
local state, step, chunk = campaign.state, ARGV[2], cmsgpack.unpack(ARGV[3])
local stored, awaited = unpack(redis.call('HMGET', KEYS[1], 'archive', 'archive:awaited'))
local chunks = stored and cmsgpack.unpack(stored) or {}

-- Each returns whether it changed anything.
local steps = { read = function() return false end }

function steps.begin()
  if state.archived then return false end
  head.use(state, 'archive')
  state.archived = math.max(state.ledger_first - 1, chunk and chunk.last or 0)
  chunks = { archived = chunk }
  return true
end

-- The first claim stands, so that archivers who race all write the same files.
function steps.claim()
  if chunks.claimed or state.archived ~= chunk.first - 1 then return false end
  chunks.claimed = chunk
  return true
end

function steps.acknowledge()
  if not chunks.claimed or chunks.claimed.nonce ~= chunk.nonce then return false end
  state.archived, chunks = chunks.claimed.last, { archived = chunks.claimed }
  return true
end

-- The latest chunk is remembered: it tells an archiver that comes back which files are its own.
function steps.let_go()
  if not state.archived then return false end
  state.archived, chunks.claimed = nil, nil
  return true
end

local dropped = 0
if steps[step]() then
  dropped = ledger.trim(require('campaign.keys').ledger, state, campaign.options.ledger_size)
  redis.call('HSET', KEYS[1], 'archive', cmsgpack.pack(chunks))
  head.save(state)
end
local is_awaited = (tonumber(awaited) or 0) > (state.archived or math.huge)
local incarnation = campaign.settings.incarnation or state.created_at
local run = require('store_run')()
return { 'ok', cmsgpack.pack({ incarnation, state, chunks, is_awaited, run }), dropped, 0 }
