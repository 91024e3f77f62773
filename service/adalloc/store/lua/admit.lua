#!lua
-- Decides a packing's elements in order. Only the sweep writes before all are decided.
-- KEYS: a packing's. ARGV: the retry window in milliseconds, the elements' fingerprints end to
-- end, then each packed [id, predicted, resources' ids, amounts, value, segments' ids]. The ids
-- are sorted, and a value or list of segments that was left out is false.
-- Reply: 'ok' and the packed outcomes: decided or replayed ([sequence, fraction]), conflict,
-- value_needed, covers_needed, unknown_resource (id), unknown_segment (id).
local head = require('head')
local resources = require('packing.resources')
local retries = require('retries')
local segments = require('packing.segments')
local step = require('packing.step')

local settings, state = head.load()
if not settings then return state end
local linear = settings.objective == 'linear'
local count, sequence_before, sweep_before = #ARGV - 2, state.sequence, state.sweep_at

local elements, element_ids, demanded, covered = {}, {}, {}, {}
for i = 1, count do
  local element = cmsgpack.unpack(ARGV[i + 2])
  elements[i], element_ids[i] = element, element[1]
  demanded[i], covered[i] = element[3], element[6] or {}
end
resources.load(demanded)
segments.load(covered)

local function decide(index)
  local _, predicted, _, amounts, value, covers = unpack(elements[index])
  if linear and (covers or not value) then return nil, { 'value_needed' } end
  if not linear and (value or not covers) then return nil, { 'covers_needed' } end
  local records, unknown_resource = resources.of(index)
  if not records then return nil, { 'unknown_resource', unknown_resource } end
  local reachable, unknown_segment = segments.gain(index)
  if not reachable then return nil, { 'unknown_segment', unknown_segment } end

  local fraction = step(settings, state, records, amounts, value or reachable, predicted)
  resources.change(records)
  if fraction > 0 then segments.reach(index, fraction) end
  return cmsgpack.pack({ state.sequence, fraction })
end

retries.sweep(state, count)
local outcomes = retries.answer_once(element_ids, ARGV[2], decide)

if state.sequence > sequence_before or state.sweep_at ~= sweep_before then
  retries.save(state, tonumber(ARGV[1]))
  resources.save()
  segments.save()
  head.save(state)
end
return { 'ok', outcomes }
