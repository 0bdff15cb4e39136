# The part of Vagrant's own interface that Vagrantfiles call.
module Ephman
  class << self
    attr_accessor :plugins

    %i[configurations missing_plugins notes].each do |list|
      define_method(list) { (@lists ||= {})[list] ||= [] }
    end

    def plugin?(name)
      notes << { kind: "plugin", name: name.to_s, source: source }
      plugins.include?(name.to_s).tap { |is_there| missing_plugins << name.to_s unless is_there }
    end

    # Ends this run. ephman then tries again with the plugin counted as installed.
    def want_plugin(name)
      plugin?(name) || abort("the plugin #{name} is needed")
    end

    # What the `vagrant` program would print, for the commands that are answered here.
    def vagrant_output(command)
      case command
      when /\bvagrant (--version|-v)\b/ then "Vagrant #{Vagrant::VERSION}\n"
      when /\bvagrant plugin list/ then plugins.map { |name| "#{name} (9.9.9, global)\n" }.join
      when /\bvagrant plugin (\w+)([\w .-]*)/
        verb, names = Regexp.last_match.captures
        names.split.grep(/\A[a-z]/i).each { |name| want_plugin(name) } if verb == "install"
        ""
      end
    end

    # `config.user` of the Nugrant plugin.
    def user_parameters
      @user_parameters ||= ["/etc", Dir.home, Dir.pwd].map { |dir| "#{dir}/.vagrantuser" }.reduce(Parameters.new) do |all, path|
        File.file?(path) ? all.overlay(YAML.load_file(path) || {}) : all
      end
    end
  end

  class Parameters < Hash
    def overlay(values)
      values.each_with_object(self) do |(key, value), _|
        earlier = self[key].is_a?(Parameters) ? self[key] : Parameters.new
        store(key.to_s, value.is_a?(Hash) ? earlier.overlay(value) : value) unless value.nil?
      end
    end

    def defaults=(values)
      replace(Parameters.new.overlay(values).overlay(self))
    end

    def [](key)
      super(key.to_s)
    end

    def method_missing(name, *)
      fetch(name.to_s) { super }
    end
  end

  # Stands for any class inside Vagrant or a plugin, so that code which extends one loads. That code never runs.
  class Internals
    def self.named(name)
      Ephman.notes << { kind: "internals", name: name.to_s, source: Ephman.source }
      Class.new(Internals)
    end

    def self.const_missing(_name)
      Class.new(Internals)
    end

    def self.method_missing(*)
      self
    end

    def self.name(*)
      "a class of Vagrant's"
    end
  end

  module MissingInternals
    def const_missing(name)
      Internals.named("#{self}::#{name}")
    end
  end
end

module Vagrant
  VERSION = "2.4.9".freeze
  # Files from the time of the registry's move call `replace` on it.
  DEFAULT_SERVER_URL = String.new("https://vagrantcloud.com")

  class << self
    def configure(_version = "2", &block)
      Ephman.configurations << block
    end

    def has_plugin?(name, _version = nil)
      Ephman.plugin?(name)
    end

    def require_plugin(name)
      Ephman.want_plugin(name)
    end

    def require_version(*); end

    def version?(*requirements)
      Gem::Requirement.new(*requirements).satisfied_by?(Gem::Version.new(VERSION))
    end

    def plugin(*)
      Ephman::Internals.named("Vagrant.plugin")
    end

    def user_data_path
      Pathname.new(File.expand_path(ENV["VAGRANT_HOME"] || "~/.vagrant.d"))
    end
  end

  module Config
    def self.run(&block)
      Vagrant.configure("1", &block)
    end
  end

  module Errors
    class VagrantError < StandardError; end

    def self.const_missing(name)
      const_set(name, Class.new(VagrantError))
    end
  end

  module UI
    class Basic
      def initialize(*); end

      %i[detail error info output say success warn].each { |level| define_method(level) { |text, *| puts(text) } }
    end
    Colored = Prefixed = Interface = Basic
  end

  module Plugin
    class Manager
      def self.instance
        new
      end

      def installed_plugins
        Ephman.plugins.to_h { |name| [name, { "installed_gem_version" => "9.9.9" }] }
      end

      def install_plugin(name, *)
        Ephman.want_plugin(name)
      end
    end
  end

  module Util
    module Platform
      %w[darwin linux bsd solaris].each { |name| define_singleton_method("#{name}?") { platform.include?(name) } }
      %w[windows cygwin msys wsl windows_admin windows_hyperv_enabled].each { |name| define_singleton_method("#{name}?") { false } }

      def self.platform
        RbConfig::CONFIG["host_os"].downcase
      end

      def self.architecture
        RUBY_PLATFORM.match?(/aarch64|arm64/) ? "arm64" : "amd64"
      end
    end

    module Which
      def self.which(program)
        paths = ENV["PATH"].to_s.split(File::PATH_SEPARATOR).map { |dir| File.join(dir, program) }
        paths.find { |path| File.file?(path) && File.executable?(path) }
      end
    end

    module DeepMerge
      def self.deep_merge(earlier, later)
        earlier.merge(later) { |_, old, new| old.is_a?(Hash) && new.is_a?(Hash) ? deep_merge(old, new) : new }
      end
    end
  end

  [self, Plugin, Util].each { |scope| scope.extend(Ephman::MissingInternals) }
end

module VagrantPlugins
  extend Ephman::MissingInternals
end

# Such as VagrantVbguest.
def Object.const_missing(name)
  name.to_s.match?(/\AVagrant[A-Z]/) ? Ephman::Internals.named(name) : super
end
