#!lua
-- Creates a campaign or packing from its drafts.
-- KEYS: the head, the ledger, then each draft and its final key.
-- ARGV: the definition's fingerprint, the packed settings and state, the packed definition for
-- the ledger or '', then each draft's size.
-- Reply: created, exists (with the same definition), conflict, or draft_lost.
local drafts = require('drafts')
local head = require('head')
local ledger = require('ledger')

local fingerprint, settings, state, definition = ARGV[1], ARGV[2], cmsgpack.unpack(ARGV[3]), ARGV[4]
local draft_count = #ARGV - 4

local stored = redis.call('HMGET', KEYS[1], 'format', 'fingerprint')
if stored[1] then
  for i = 1, draft_count do redis.call('UNLINK', KEYS[2 * i + 1]) end
  if stored[1] ~= head.FORMAT then return { 'newer_format', stored[1] } end
  return { stored[2] == fingerprint and 'exists' or 'conflict' }
end
for i = 1, draft_count do
  if not drafts.is_whole(KEYS[2 * i + 1], ARGV[4 + i]) then return { 'draft_lost' } end
end

for i = 1, draft_count do drafts.publish(KEYS[2 * i + 1], KEYS[2 * i + 2]) end
state.created_at = require('clock').now
if definition ~= '' then
  ledger.record(ledger.kind('campaign'), definition, ledger.NOTHING)
  ledger.save(KEYS[2], state, state.created_at, 1)
end
redis.call('HSET', KEYS[1], 'format', head.FORMAT, 'fingerprint', fingerprint, 'settings', settings)
head.save(state)
return { 'created' }
