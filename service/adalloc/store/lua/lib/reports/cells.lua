-- The counters of reports. A cell has an owner's figures for an hour, a day or a month; the owner
-- is a buyer, or '' for the campaign. `store/codec/cells.py` names the same fields.
-- Cells stand in the buyers' hash, which every call is given and the first release deletes too.
local expiry = require('reports.expiry')
local keys = require('campaign.keys')
local times = require('reports.times')
local wire = require('wire')

local PREFIX = '\255' -- no buyer's id starts with this byte, which is not UTF-8
local COLUMNS = {
  impressions = 1, spend = 2, open_holds = 3, clicks = 4, unbilled = 5, orders = 6, sales = 7,
  credits = 8, lost_hours = 9,
}
local MOST_COLUMNS = 15 -- so a cell's list has a head of one byte

local cells = { CAMPAIGN = '' }
local additions -- by field: what this call adds to the cell, as a list of its columns
local fields, days, field_count -- the same fields in order, each with its day or false
local replacements

each_call(function() additions, replacements = nil, nil end)

function cells.field(kind, number, owner)
  return string.format('%s%s%d:', PREFIX, kind, number) .. owner
end

-- `figures` has amounts by the names of their columns.
function cells.columns_of(figures)
  local columns = {}
  for name, amount in pairs(figures) do
    if amount ~= 0 then
      for missing = #columns + 1, COLUMNS[name] do columns[missing] = 0 end
      columns[COLUMNS[name]] = amount
    end
  end
  return columns
end

-- `columns_of` for the two things that are counted all the time.
function cells.impressions(count, spend)
  return spend == 0 and { count } or { count, spend }
end

function cells.clicks(count, spend, unbilled)
  return unbilled == 0 and { 0, spend, 0, count } or { 0, spend, 0, count, unbilled }
end

-- It takes `columns` over. A cell that is given the `day` that it counts is kept only for a time.
function cells.add_to(field, columns, day)
  if not additions then additions, fields, days, field_count = {}, {}, {}, 0 end
  local sum = additions[field]
  if sum then
    for column = 1, #columns do sum[column] = (sum[column] or 0) + columns[column] end
  elseif columns[1] then
    field_count = field_count + 1
    additions[field], fields[field_count], days[field_count] = columns, field, day or false
  end
end

local named_hour, hour_start, day_start, month_start -- of the fields of the latest hour asked for

function cells.add(owner, hour, columns)
  local day = times.day_of(hour)
  if hour ~= named_hour then
    named_hour, hour_start = hour, cells.field('h', hour, '')
    day_start, month_start = cells.field('d', day, ''), cells.field('m', times.month_of(day), '')
  end
  cells.add_to(hour_start .. owner, { unpack(columns) }, day)
  cells.add_to(day_start .. owner, { unpack(columns) })
  cells.add_to(month_start .. owner, { unpack(columns) })
end

-- For a field that is no cell.
function cells.replace(field, value)
  replacements = replacements or {}
  replacements[#replacements + 1], replacements[#replacements + 2] = field, value
end

local function apply_additions(today)
  local stored, created, latest_day = wire.read(keys.buyers, fields), {}, 0
  local written, pack, unpack_limit = replacements or {}, cmsgpack.pack, cmsgpack.unpack_limit
  local last = #written
  for i = 1, field_count do
    local field, before = fields[i], stored[i]
    local cell = additions[field]
    if before then
      local columns = { unpack_limit(before, MOST_COLUMNS, 1) } -- after where it stopped
      for column = 1, #columns - 1 do cell[column] = (cell[column] or 0) + columns[column + 1] end
    elseif days[i] then
      created[#created + 1], latest_day = field, math.max(latest_day, days[i])
    end
    written[last + 1], written[last + 2], last = field, pack(cell), last + 2
  end
  replacements = written
  if #created > 0 then expiry.follow(created, latest_day, today) end
end

-- The fields and values to write to the buyers' hash, or nil. Call it once every check has passed.
function cells.to_write(state, now)
  if additions then apply_additions(times.day_at(state.tally.day, now)) end
  local written = replacements
  additions, replacements = nil, nil
  return written
end

return cells
