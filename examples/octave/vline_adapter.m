% Answers a challenge in the format of docs/formats.md, with core Octave only:
%
%   octave --no-gui --quiet vline_adapter.m CHALLENGE ANSWERS
%
% The operation NAME is the function vline_NAME in this folder.

history_save(false);   % or Octave 7 may print an error when it exits
addpath(fileparts(mfilename('fullpath')));

function file = open_file(name, mode)
  [file, message] = fopen(name, mode, 'ieee-le');
  if file < 0
    error('cannot open %s: %s', name, message);
  end
end

function write_text(name, text)
  file = open_file(name, 'w');
  fputs(file, text);
  fclose(file);
end

function [token, args] = read_call(name)
  file = open_file(name, 'r');
  values = fread(file, Inf, 'double');
  fclose(file);
  token = values(1);
  args = cell(1, values(2));
  at = 2;
  for k = 1:numel(args)
    shape = values(at + (1:2));
    % The file is row by row, and Octave is column by column.
    args{k} = reshape(values(at + 2 + (1:prod(shape))), shape(2), shape(1)).';
    at = at + 2 + prod(shape);
  end
end

function write_result(name, token, result)
  file = open_file(name, 'w');
  fwrite(file, [token, 64, size(result), reshape(result.', 1, [])], 'double');
  fclose(file);
end

folders = argv();
if numel(folders) ~= 2
  error('usage: octave --no-gui --quiet vline_adapter.m CHALLENGE ANSWERS');
end
[challenge, answers] = folders{:};

words = regexp(fileread(fullfile(challenge, 'calls.txt')), '\S+', 'match');
if numel(words) < 3 || ~isequal(words(1:2), {'vline-challenge', '1'})
  error('%s is not a challenge of version 1', challenge);
end

offered = {'kernel', 'kernel_hat', 'kernel_gradient', 'abel_matrix', ...
           'forward', 'adjoint', 'invert', 'reconstruct'};
write_text(fullfile(answers, 'offered.txt'), ...
           sprintf('%s\n', ['vline-answers 1 ', words{3}], offered{:}));

for call = reshape(words(4:end), 2, [])
  [name, operation] = call{:};
  if ~any(strcmp(operation, offered))
    continue;
  end
  try
    [token, args] = read_call(fullfile(challenge, [name, '.in']));
    write_result(fullfile(answers, [name, '.out']), token, feval(['vline_', operation], args{:}));
  catch failure
    write_text(fullfile(answers, [name, '.err']), failure.message);
  end
end
